// The potential's part in a move.
#pragma once
#include "actions/potential.h"
#include "core/replica.h"

// The change on slice k when the particles first ... first + count - 1 go to their trial beads.
inline real potential_change(const Replica& r, int k, int first, int count) {
  const PairPotential potential(r.task);
  const Vec *beads = &r.bead(k, 0), *trials = &r.trial(k, 0);
  real change = 0;
  ROLLED
  for (int i = first; i < first + count; i++) {
    const Vec from = beads[i], to = trials[i];
    if constexpr (kGravity) change += r.task.gravity * (to.z - from.z);
    if constexpr (kPairPotential) {
      auto add = [&](Vec old_other, Vec new_other) {
        change += pair_energy(potential, to, new_other) - pair_energy(potential, from, old_other);
      };
      ROLLED
      for (int j = 0; j < first; j++) add(beads[j], beads[j]);
      ROLLED
      for (int j = first; j < i; j++) add(beads[j], trials[j]);
      ROLLED
      for (int j = first + count; j < r.N; j++) add(beads[j], beads[j]);
    }
  }
  return change;
}
