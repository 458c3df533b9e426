// A worm at a fixed number of particles. Its head and its tail are on one slice, at the boundary of two windows.
//
// An open configuration has the weight of its strands times openness x gap_bias / (4 pi windows), with the head per
// solid angle. With the bias divided out, open steps / closed steps = openness x the occupation of l = 0.
#pragma once
#include "strands/pivots.h"
#include "strands/replacement.h"

// A head that is free on a surface takes long to find its tail again. This weight, about 1 / distance, makes all
// distances equally likely. That doubles the efficiency of the condensate fraction, and makes sweeps more even.
inline real gap_bias(const Fluid& f, real chord_squared) { return rsqrt(1 + chord_squared * f.task.gap_scale); }

// The chance that an opening draws a tail at this squared chord from its strand's end, over the open sector's weight.
inline real opening_chance(const Fluid& f, int w, real chord_squared) {
  return FreeEnd(f.links_in(w), f.task.t).chance(chord_squared) * (4 * kPi / (f.task.openness * f.N));
}

// Each step offers one strand. Where its `propose` has succeeded, `accept` relinks the worm.
struct WormSteps {
  Fluid& f;
  Worm& worm;
  Pivots pivots, next_pivots;  // of the head, and of what would be the head
  Vec head, tail;              // their beads

  explicit WormSteps(Fluid& f) : f(f), worm(f.worm) { find_ends(); }
  int tail_strand() const { return f.next[worm.head]; }
  void find_ends() { head = f.strand(f.before(worm.window), worm.head).end(), tail = f.beads_of(tail_strand())[0]; }
  real bias(Vec one, Vec other) const { return gap_bias(f, chord_squared(one, other)); }

  // Regrows a strand backwards from its end. The reverse is a swap that draws the tail.
  Proposal propose_opening() {
    const int w = f.noise.pick(f.windows), s = w * f.N + f.noise.pick(f.N);
    const Vec start = f.strand(w, s).start(), end = f.strand(w, s).end();
    Vec free;
    if (!FreeEnd(f.links_in(w), f.task.t).draw(f.noise, end, free)) return {};
    next_pivots = Pivots(f, w, start, 0);
    const real odds = next_pivots.chance(chord_squared(start, end)) / opening_chance(f, w, chord_squared(free, end));
    return {w, s, free, end, {true, false}, odds * bias(start, free)};
  }
  void accept_opening(const Proposal& p) {
    worm.direction = f.noise.happens(0.5f) ? 1 : -1, worm.head = f.previous[p.strand], worm.window = p.window;
  }

  // Draws a strand, and regrows it from the head. The strand that led to it is the new head, unless it was the tail.
  Proposal propose_swap() {
    const int w = worm.window;
    if (!pivots.is_known()) pivots = Pivots(f, w, head, 0);
    if (pivots.is_empty()) return {};
    const int s = pivots.draw(f);
    const Vec start = f.strand(w, s).start(), end = f.strand(w, s).end();
    const bool closes = s == tail_strand();
    next_pivots = closes ? Pivots() : Pivots(f, w, start, pivots.other_list());
    const real spanned = chord_squared(start, end);
    const real reverse = closes ? opening_chance(f, w, spanned) : next_pivots.chance(spanned) * bias(start, tail);
    return {w, s, head, end, {true, false}, reverse / (pivots.chance(chord_squared(head, end)) * bias(head, tail))};
  }
  void accept_swap(const Proposal& p) {
    const int s = p.strand, old = worm.head, last = tail_strand(), fresh = worm.head = f.previous[s];
    if (s == last) worm.direction = 0;
    f.crew.once([&] { f.next[old] = s, f.previous[s] = old, f.next[fresh] = last, f.previous[last] = fresh; });
  }

  // Moves the gap by one window: the head grows by a strand and the tail loses one, or the other way round.
  Proposal propose_advance() {
    const bool forward = worm.direction > 0;
    const int w = forward ? worm.window : f.before(worm.window), s = forward ? tail_strand() : worm.head;
    const Vec start = f.strand(w, s).start(), end = f.strand(w, s).end(), fixed = forward ? head : tail;
    const FreeEnd law(f.links_in(w), f.task.t);
    Vec free;
    if (!law.draw(f.noise, fixed, free)) return {};
    next_pivots = Pivots();
    const real odds = exp(0.5f * law.kappa * (chord_squared(fixed, free) - chord_squared(start, end))) *
                      bias(free, forward ? end : start) / bias(head, tail);
    return {w, s, forward ? fixed : free, forward ? free : fixed, {true, true}, odds};
  }
  void accept_advance(const Proposal& p) {
    const bool forward = worm.direction > 0;
    worm.head = forward ? p.strand : f.previous[p.strand], worm.window = forward ? f.after(p.window) : p.window;
  }

  void make(bool advances) {
    const bool opens = !worm.is_open();
    const Proposal p = advances ? propose_advance() : opens ? propose_opening() : propose_swap();
    const bool closes = !advances && !opens && p.strand == tail_strand(), accepted = replace(f, p);
    f.count_move(advances ? kAdvanceTried : opens ? kOpeningTried : closes ? kClosingTried : kRelinkingTried, accepted);
    if (accepted) {
      advances ? accept_advance(p) : opens ? accept_opening(p) : accept_swap(p);
      pivots = next_pivots, find_ends();
    } else if (advances) {
      worm.direction = -worm.direction;  // Until then the gap keeps its direction, and does not undo its own work.
    }
  }
};

// Seen only at its closed steps, the walk is a Markov chain of closed paths. So it runs for a fixed number of those,
// which makes the length of a sweep vary. After task.most_steps it pauses, and the next sweep goes on with it.
inline void run_worm(Fluid& f) {
  Worm& worm = f.worm;
  WormSteps steps(f);
  bool advances = false;
  ROLLED
  while (!f.crew.abandoned()) {
    steps.make(advances);
    advances = !advances && worm.is_open() && f.noise.happens(f.task.advances);
    if (advances) continue;
    if (worm.is_open()) {
      f.crew.once([&] { f.gaps[f.open_steps] = common(chord_squared(steps.head, steps.tail)); });
      if (++f.open_steps == f.task.most_steps) return;
    } else {
      f.closed_steps++, worm.squared_areas += common(squared_area(f.area));
      if (++worm.closed_steps >= f.task.closed_steps) return;
    }
  }
}
