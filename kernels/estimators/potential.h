// The potential's part of the energy and the pressure, for replicas in lockstep.
#pragma once
#include "core/pairs.h"
#include "estimators/links.h"
#include "estimators/potential_terms.h"

inline void measure_potential(const Replica& r, Sample& sample) {
  auto flow_of = [&](int k, int i) { return kPaper ? Ends{} : Ends{flow(r, k, i), flow(r, k + 1, i)}; };
  PotentialTerms all;
  r.team.each(r.M, r.N, [&](int k, int i) {
    const Ends q = r.link(k, i), u = flow_of(k, i);
    PotentialTerms own;
    if constexpr (kGravity) own = PotentialTerms::of_field(r.task, q.from, u.from);
    ROLLED
    for (int n = 1; kPairPotential && n <= partners_of(i, r.N); n++) {
      const int j = partner(i, n, r.N);
      own.add(PotentialTerms::of_pair(r.task, q - r.link(k, j), u - flow_of(k, j)));
    }
    all.add(own);
  });
  all.sum_into(sample, r.team);
}
