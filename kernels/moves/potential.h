// The potential's part in a move.
#pragma once
#include "actions/potential.h"
#include "core/replica.h"

// The change on slice k, and on the link that leaves it, when the particles first ... first + count - 1 go to their
// trial beads.
inline real potential_change(const Replica& r, int k, int first, int count) {
  PairSum pairs(r.task);
  real change = 0;
  ROLLED
  for (int i = first; i < first + count; i++) {
    const Ends now = r.link(k, i), tried = r.trial_link(k, i);
    if constexpr (kGravity) change += r.task.gravity * (tried.from.z - now.from.z);
    if constexpr (kPairPotential) {
      auto add = [&](const Ends& other, const Ends& moved) { pairs.add(tried - moved, 1), pairs.add(now - other, -1); };
      ROLLED
      for (int j = 0; j < first; j++) add(r.link(k, j), r.link(k, j));
      ROLLED
      for (int j = first; j < i; j++) add(r.link(k, j), r.trial_link(k, j));
      ROLLED
      for (int j = first + count; j < r.N; j++) add(r.link(k, j), r.link(k, j));
    }
  }
  return change + pairs.total();
}
