// Rigid moves of whole cycles. Nothing else moves a hot path far.
#pragma once
#include "strands/bundle.h"
#include "strands/paths.h"

// The path of a cycle whose start a leap takes to its goal. The leader would not do: labels follow the cells, so the
// way back would have another one, and the leaps would favour one side of the gas.
inline int draw_anchor(Fluid& f, int leader) {
  int anchor = leader;
  ROLLED
  for (int steps = f.cycle_length[leader] > 1 ? f.noise.pick(f.cycle_length[leader]) : 0; steps; steps--)
    anchor = f.seam[anchor];
  return anchor;
}

inline auto draw_leap(Fluid& f, int first) {
  const int partner = wrapped(first + 1 + f.noise.pick(f.N - 1), f.N);
  const scalar u1 = f.noise.uniform(), u2 = f.noise.uniform(), u3 = f.noise.uniform();
  const scalar u4 = kUniform ? 0 : f.noise.uniform();
  return f.space().leap(f.task.rotations, f.beads_of(first)[0], f.beads_of(partner)[0], {u1, u2, u3, u4});
}

// A path whose links change is first judged by those. It must close on itself.
template <class Carriage>
inline bool survives_carriage(Fluid& f, int first, const Carriage& carried) {
  if constexpr (Carriage::kKeepsLinks) {
    return true;
  } else {
    real gain = 0;
    ROLLED
    for (int w = 0, s = first; w < f.windows; w++, s = f.next[s])
      f.crew.along(f.links_in(w),
                   [&](Lanes k) { gain += select(k.exists(), carried.log_gain(f.beads_of(s).link(k)), 0); });
    return common(log(real(f.noise.uniform()))) <= common(f.crew.sum(gain) + carried.log_odds);
  }
}

// The members (strands/bundle.h) are the strands of a cycle, from the one that leads it.
class CarriedCycle {
 public:
  static constexpr bool kChangesLinks = false;  // survives_carriage has judged those.

  CarriedCycle(Fluid& f, int leader, int strands, const Space::Carriage& carried)
      : f(f), leader(leader), strands(strands), carried(carried), first_bead(carried(f.beads_of(leader)[0])) {}

  Member first() const { return {0, 0, leader}; }
  bool has(const Member& member) const { return member.number < strands; }
  Member after(const Member& member) const {
    return {member.number + 1, f.after(member.window), f.next[member.strand]};
  }
  Crowd crowd_at(const Member&) const { return {}; }

  bool propose(const Member& member, real& /*allowance*/) const { return carry(member), true; }
  void recall(const Member& member) const {
    carry(member);
    outlined<weigh_trial>(f, member.window);
  }

 private:
  Fluid& f;
  const int leader, strands;
  const Space::Carriage& carried;
  const Vec first_bead;

  // A bead that two strands share is carried once, so that both have it to the last bit.
  void carry(const Member& member) const {
    const Strand strand = f.strand(member.window, member.strand), trial = f.trial(member.window);
    const Vec start = member.number ? f.trial(f.before(member.window)).end() : first_bead;
    const Vec end = member.number + 1 < strands ? carried(strand.end()) : first_bead;
    f.crew.along(strand.links, [&](Lanes k) { trial.set(k, select(k.index() > 0, carried(strand[k]), start)); });
    f.crew.once([&] { trial.set(trial.links, end); });
  }
};

// The strands must be freshly cut. With a pair potential, or where links change, only paths that close on themselves
// are turned.
inline void rotate_cycles(Fluid& f, bool is_wanted) {
  constexpr int kMostStrands =
      !kPairPotential && Space::Carriage::kKeepsLinks ? 4096 : 0;  // of a longer cycle, so that a step is short
  f.stages.run(is_wanted ? 1 : 0, [&](int) { find_cycles(f); });
  f.stages.run(is_wanted ? int(f.N) : 0, [&](int first) INLINED {
    const int strands = f.cycle_length[first] * f.windows;
    const bool leads_a_cycle = strands > 0, closes_on_itself = strands == f.windows;
    if (!leads_a_cycle || !(closes_on_itself || strands <= kMostStrands)) return;
    const bool leaps = kLeaps && f.noise.happens(f.task.rotations.leap_passes);
    if (!leaps && !f.noise.happens(f.task.rotations.rotation_passes)) return;
    const scalar u1 = f.noise.uniform(), u2 = f.noise.uniform(), u3 = f.noise.uniform();
    Space::Motion motion = Space::small_motion({u1, u2, u3}, f.task.rotations.step);
    real allowance = -log(real(f.noise.uniform()));
    const int anchor = leaps && kMostStrands ? draw_anchor(f, first) : first;
    if (leaps) {
      const auto leap = draw_leap(f, anchor);
      motion = leap.motion;
      allowance += leap.log_odds;
    }
    const Space::Carriage carried(f.task.system, f.beads_of(anchor)[0], motion);
    CarriedCycle cycle(f, first, strands, carried);
    const bool accepted = survives_carriage(f, first, carried) && judge_then_adopt(f, cycle, allowance);
    f.count_move(leaps ? kLeapTried : kRotationTried, accepted);
  });
}
