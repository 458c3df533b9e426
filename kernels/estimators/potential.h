// The potential's part of the energy and the pressure, for replicas in lockstep.
#pragma once
#include "core/pairs.h"
#include "estimators/links.h"
#include "estimators/potential_terms.h"

inline void measure_potential(const Replica& r, Sample& sample) {
  const PairPotential potential(r.task);
  auto flow_of = [&](int k, int i) { return kPaper ? Vec{0, 0, 0} : flow(r, k, i); };
  PotentialTerms all;
  r.team.each(r.M, r.N, [&](int k, int i) {
    const Vec q = r.bead(k, i), u = flow_of(k, i);
    PotentialTerms own;
    if constexpr (kGravity) own = PotentialTerms::of_field(r.task, q, u);
    ROLLED
    for (int n = 1; kPairPotential && n <= partners_of(i, r.N); n++) {
      const int j = partner(i, n, r.N);
      own.add(PotentialTerms::of_pair(potential, q - r.bead(k, j), u - flow_of(k, j)));
    }
    all.add(own);
  });
  all.sum_into(sample, r.team);
}
