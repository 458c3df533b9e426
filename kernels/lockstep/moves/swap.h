// Pair swaps for bosons.
#pragma once
#include "lockstep/labels.h"
#include "lockstep/moves/bridges.h"
#include "lockstep/moves/metropolis.h"

inline Vec scheduled_direction(Random& random) {
  const scalar drop = 2 * random.fraction(), turns = random.fraction();
  return about_pole(drop, turns);
}

// Orders the particles along bands of latitude about a random axis, by their beads on slice k (up to 2M).
// Consecutive labels then belong to neighbours.
inline void key_by_place(Replica& r, int k) {
  const Vec axis = scheduled_direction(r.random);
  const Vec east = carry_from_pole(about_pole(1, r.random.fraction()), axis), north = cross(axis, east);
  const scalar offset = r.random.fraction();
  r.team.each(r.N, [&](int i) {
    const Vec q = r.later_bead(k, i);
    const real colatitude = angle_of_chord(chord_squared(q, axis));
    const real band = truncate(colatitude * sqrt(real(r.N)) * scalar(0.2) + offset);
    r.scratch.label_keys()[i] = 8 * band + arctangent(dot(q, north), dot(q, east));
  });
}

// Pairs up neighbours at the start of one window. Those beads do not move, so the reverse move has the same
// pairs. A test on the end points alone decides whether a pair swaps its far ends; its two paths are regrown
// either way, and that test is divided out of the final ratio.
inline void swap_pass(Replica& r) {
  const int M = r.M, pairs = r.N / 2, shift = r.random.pick(M);
  const Windows window = Windows::at_seam(M, r.task.lockstep.exchange_span);
  const int begin = window.begin();
  key_by_place(r, begin + shift);
  relabel(r, shift, r.random.pick(r.N));
  pin_ends(r, window, 2 * pairs);

  real* swapped = r.scratch.swapped_pairs();
  const Stream stream = r.random.open(kPartners);
  r.team.each(pairs, [&](int p) {
    const int i = 2 * p, j = i + 1;
    const real log_ratio =
        -dot(r.bead(begin, i) - r.bead(begin, j), r.bead(M, i) - r.bead(M, j)) / (2 * r.task.system.t * window.span);
    const mask swaps = stream.accepts(p, log_ratio);
    swap_where(swaps, r.trial(M, i), r.trial(M, j));
    r.gain(begin, i) = select(swaps, -log_ratio, real(0));
    swapped[p] = indicator(swaps);
  });
  draw_bridges(r, window, 2 * pairs);
  settle(r, window, 2, pairs);

  real accepted = 0;
  r.team.each(pairs, [&](int p) {
    const mask is_done = swapped[p] > 0 && verdict(r, window, 0, 2 * p) > 0;
    swap_where(is_done, r.seam()[2 * p], r.seam()[2 * p + 1]);
    accepted += indicator(is_done);
  });
  r.count_moves(kExchangeTried, pairs, r.team.sum(accepted));
}
