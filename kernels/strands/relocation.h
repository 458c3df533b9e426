// Takes an atom out of its cycle, and puts it in anywhere else.
//
// An atom is one strand of each window, in a row. Where it is taken out, the strand that followed it is redrawn from
// the atom's start. It goes in before a host, which is any strand of its first window, and the two are redrawn between
// the host's ends. Most hosts are in the condensate, where there is one. So the move trades atoms between that and the
// thermal cloud, and between distant wells. An atom may also come from a loop of its own, or become one.
//
// The move is first judged by the two sites alone, and most tries end there. Only then are the strands drawn.
#pragma once
#include "strands/bundle.h"

constexpr scalar kLoopChance = kIdentical ? scalar(0.25) : 1;

// Where an atom is, or may be put.
struct Site {
  int host;  // or -1, for a loop
  Vec start, end;

  bool is_loop() const { return host < 0; }
  // Of the atom and its host, which begin in window w.
  int links(const Fluid& f, int w) const { return f.M + (is_loop() ? 0 : f.links_in(w)); }

  // ln of the chance of trying it: for each strand, or per measure.
  real log_chance(const Fluid& f) const {
    const real of_loop = kLoopChance * f.space().chance_of_anywhere(start);
    return log(is_loop() ? of_loop : real((1 - kLoopChance) / f.N));
  }
  // ln of the weight that the atom adds, if its path is free and has the field of its start.
  real rough_log_weight(const Fluid& f, int w) const {
    const real gap = chord_squared(start, end);
    const real with_atom = FreeEnd(links(f, w), f.task.system.t).log_chance(gap);
    const real without = is_loop() ? real(0) : f.free_end(w).log_chance(gap);
    return with_atom - without - (kField ? real(f.M) * field_action(f.task.system, start) : real(0));
  }
};

// It has windows + 2 members (strands/bundle.h): the old host, the atom's strands, and the new host. A loop has no
// host.
class Relocation {
 public:
  static constexpr bool kChangesLinks = true;

  explicit Relocation(Fluid& f) : f(f), window(f.noise.pick(f.windows)), atom(window * f.N + f.noise.pick(f.N)) {}

  inline void attempt() {
    if (!passes_first_stage()) return;
    const bool accepted = judge_then_adopt(f, *this, -log(real(f.noise.uniform())) - rough_gain);
    if (accepted) relink();
    f.count_move(kRelocationTried, accepted);
  }

  Member first() const { return from().is_loop() ? Member{1, window, atom} : Member{0, window, old_host}; }
  bool has(const Member& member) const { return member.number <= f.windows + !to().is_loop(); }
  Member after(const Member& member) const {
    if (member.number == 0) return {1, window, atom};
    return {member.number + 1, f.after(member.window), member.strand == last ? new_host : f.next[member.strand]};
  }

  // Only the first window has several members. Of two old ones, the earlier counts their action.
  Crowd crowd_at(const Member& member) const {
    if (member.number == 0) return {{atom, new_host}, {}};
    if (member.number == 1) return {{old_host, new_host}, {old_host}};
    return {{old_host, atom}, {old_host, atom}};
  }

  bool propose(const Member& member, real& allowance) {
    const int w = member.window;
    const Strand trial = f.trial(w), old = f.strand(w, member.strand);
    const bool is_old_host = member.number == 0;
    const Vec start = is_old_host ? from().start : member.number == 1 ? to().start : f.trial(f.before(w)).end();
    Vec end = is_old_host ? from().end : to().end;
    if (!is_old_host && !draw_joint(old, start, end, allowance)) return false;
    outlined<draw_trial>(f, w, start, end);
    if (trial.log_weight() <= -kForbidden) return false;
    const real longer = chord_squared(trial.start(), trial.end()) - chord_squared(old.start(), old.end());
    allowance += (trial.log_weight() - old.log_weight()) - f.free_end(w).action(longer);
    ROLLED
    for (int earlier = first().number; w == window && earlier < lesser(member.number, 2); earlier++)
      allowance -= action_with_new_strand(f, w, f.saved(w, earlier));
    copy_strand(f, f.saved(w, member.number).x, trial.x);
    return true;
  }
  void recall(const Member& member) const { copy_strand(f, f.trial_beads, f.saved(member.window, member.number).x); }

 private:
  Fluid& f;
  const int window, atom;  // of its first strand
  int last = 0;            // of its strands
  int old_host = 0, new_host = 0;
  int links_done = 0;   // of the atom and its new host
  real rough_gain = 0;  // that the first stage has allowed for

  // Their places wait on the desk, in the room of the worm's aims. A GPU has no registers to spare for them.
  Site from() const { return {old_host, f.aims[0], f.aims[1]}; }
  Site to() const { return {new_host, f.aims[2], f.aims[3]}; }
  void keep(const Site& from, const Site& to) {
    old_host = from.host;
    new_host = to.host;
    f.crew.once([&] {
      f.aims.set(0, from.start);
      f.aims.set(1, from.end);
      f.aims.set(2, to.start);
      f.aims.set(3, to.end);
    });
  }

  bool passes_first_stage() {
    Site from, to;
    from.start = f.beads_of(atom)[0];
    if (f.noise.happens(kLoopChance)) {
      if (kField && f.task.strands.only_joins) return false;
      to.host = -1;
      to.start = to.end = f.space().anywhere([&] { return f.noise.uniform(); });
    } else {
      to.host = window * f.N + f.noise.pick(f.N);
      to.start = f.strand(window, to.host).start();
      to.end = f.strand(window, to.host).end();
    }
    // Short moves cost as much as long ones, and do less for the slow modes. This chance is the same both ways.
    if (!f.noise.happens(common(chord_squared(from.start, to.start)) * f.task.strands.distance_scale)) return false;
    last = atom;
    ROLLED
    for (int n = 1; n < f.windows; n++) last = f.next[last];
    const int following = f.next[last];
    if (to.host == atom || to.host == following) return false;
    from.host = following == atom ? -1 : following;
    from.end = from.is_loop() ? from.start : f.strand(window, following).end();
    rough_gain = to.rough_log_weight(f, window) - from.rough_log_weight(f, window);
    const real gain = rough_gain + from.log_chance(f) - to.log_chance(f);
    if (!(common(log(real(f.noise.uniform()))) <= common(gain))) return false;
    keep(from, to);
    return true;
  }

  // Draws the end of a strand, unless that is the site's own, and allows for its chance and for that of the old one.
  bool draw_joint(const Strand& old, Vec start, Vec& end, real& allowance) {
    const int old_links = from().links(f, window) - links_done, new_links = to().links(f, window) - links_done;
    links_done += old.links;
    if (old_links > old.links)
      allowance += Joint(f.task.system, old.start(), from().end, old.links, old_links).log_chance(f.space(), old.end());
    if (new_links == old.links) return true;
    const Joint joint(f.task.system, start, to().end, old.links, new_links);
    if (!joint.law.draw(f.space(), f.noise, joint.centre, end)) return false;
    allowance -= joint.log_chance(f.space(), end);
    return true;
  }

  void relink() const {
    auto join = [&](int one, int other) {
      f.next[one] = other;
      f.previous[other] = one;
    };
    f.crew.once([&] {
      if (!from().is_loop()) join(f.previous[atom], old_host);
      join(to().is_loop() ? last : f.previous[new_host], atom);
      if (!to().is_loop()) join(last, new_host);
    });
  }
};

// The worm must be closed.
inline void relocate_atoms(Fluid& f, bool is_wanted) {
  if constexpr (!kFixedPhase)
    f.stages.run(is_wanted ? f.task.strands.relocations : 0, [&](int) INLINED { Relocation(f).attempt(); });
}
