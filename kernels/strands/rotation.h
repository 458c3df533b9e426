// Rigid rotations of whole cycles, which leave every link as it is. Nothing else moves a hot path far.
#pragma once
#include "physics/leap.h"
#include "strands/paths.h"

inline Leap draw_leap(Fluid& f, int first) {
  const int partner = wrapped(first + 1 + f.noise.pick(f.N - 1), f.N);
  const scalar u1 = f.noise.uniform(), u2 = f.noise.uniform(), u3 = f.noise.uniform();
  return Leap(f.task.rotations, f.beads_of(first)[0], f.beads_of(partner)[0], {u1, u2, u3, 0});
}

// The strands must be freshly cut. With a pair potential only paths that close on themselves are turned.
inline void rotate_cycles(Fluid& f, bool is_wanted) {
  constexpr int kMostStrands = kPairPotential ? 0 : 4096;  // of a longer cycle, so that a step is short
  f.stages.run(is_wanted, [&](int) { find_cycles(f); });
  f.stages.run(is_wanted * f.N, [&](int first) {
    const int strands = f.cycle_length[first] * f.windows;
    const bool leads_a_cycle = strands > 0, closes_on_itself = strands == f.windows;
    if (!leads_a_cycle || !(closes_on_itself || strands <= kMostStrands)) return;
    const bool leaps = kLeaps && f.noise.happens(kLeapsPerSweep);
    if (!leaps && !f.noise.happens(f.task.rotations.rotation_passes)) return;
    const scalar u1 = f.noise.uniform(), u2 = f.noise.uniform(), u3 = f.noise.uniform();
    Rotation rotation = Rotation::drawn(u1, u2, u3, f.task.rotations.step);
    real allowance = -log(real(f.noise.uniform()));
    if (leaps) {
      const Leap leap = draw_leap(f, first);
      rotation = leap.rotation;
      allowance += leap.log_odds;
    }
    // Twice round the cycle: to judge it, and to move it.
    bool accepted = true;
    ROLLED
    for (int round = !kInteracting; round < 2 && accepted; round++) {
      const Vec first_bead = rotation(f.beads_of(first)[0]);
      Vec start = first_bead;
      ROLLED
      for (int n = 1, w = 0, s = first; n <= strands; n++, w = f.after(w), s = f.next[s]) {
        const Strand strand = f.strand(w, s), trial = f.trial(w);
        const Vec end = n < strands ? rotation(strand.end()) : first_bead;
        f.crew.along(strand.links, [&](Lanes k) { trial.set(k, select(k.index() > 0, rotation(strand[k]), start)); });
        f.crew.once([&] { trial.set(trial.links, end); });
        const Cap cap = cap_of(f, trial);
        if (round == 0)
          allowance -= added_action(f, w, s, cap, {true, true}, -1 / kTiny);
        else
          weigh(f, trial), adopt_trial(f, w, s, cap, {true, true});
        start = end;
      }
      accepted = common(allowance) >= 0;
    }
    f.count_move(leaps ? kLeapTried : kRotationTried, accepted);
  });
}
