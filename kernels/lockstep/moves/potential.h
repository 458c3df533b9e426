// The potential's part in a move.
#pragma once
#include "physics/field.h"
#include "physics/pair_sum.h"
#include "lockstep/replica.h"

inline real field_change(const Replica& r, int k, int i) {
  return field_action(r.task.system, r.trial(k, i)) - field_action(r.task.system, r.bead(k, i));
}

// The change on slice k, and on the link that leaves it, when the particles first ... first + count - 1 go to their
// trial beads. It is still to be summed over the squad.
inline real potential_change(const Replica& r, int k, int first, int count, const Squad& squad = Squad::of_one()) {
  PairSum pairs(r.task.system);
  real change = 0;
  ROLLED
  for (int i = first; i < first + count; i++) {
    const Ends now = r.link(k, i), tried = r.trial_link(k, i);
    if constexpr (kField) squad.share(1, [&](int) { change += field_change(r, k, i); });
    // Pairs within the group fall to the later of the two.
    const int skipped = first + count - i;
    if constexpr (kPairPotential)
      squad.share(r.N - skipped, [&](int n) {
        const int j = n < i ? n : n + skipped;
        const Vec* const moved = (j >= first && j < i ? r.trials : r.beads) + k * r.N + j;
        const Ends before = separation(now, r.link(k, j));
        pairs.add(separation(tried, {moved[0], moved[r.N]}), 1);
        pairs.add(before, -1);
      });
  }
  return change + pairs.total();
}
