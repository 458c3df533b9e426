// Permutation cycles.
#pragma once
#include "lockstep/replica.h"

// For each particle, the length of its permutation cycle and the lowest label in it.
struct Cycles {
  real *leader, *length;
};

inline Cycles find_cycles(const Replica& r) {
  const Cycles cycles{r.scratch.cycle_leaders(), r.scratch.cycle_lengths()};
  r.team.each(r.N, [&](int i) {
    real leader = i, length = 1, at = r.seam()[i];
    mask open = at != real(i);
    ROLLED
    for (int n = 1; n < r.N && any(open); n++) {
      leader = min(leader, at);
      length += indicator(open);
      at = gather(r.seam(), at);
      open = open && at != real(i);
    }
    cycles.leader[i] = leader;
    cycles.length[i] = length;
  });
  return cycles;
}
