// The part of the energy that comes from the three-body terms of a fixed phase.
#pragma once
#include "estimators/potential.h"
#include "strands/survey.h"

inline void measure_triples(const Fluid& f, Survey& paths, Sample& sample) {
  auto of_path = [&](int i) {
    PotentialTerms all;
    f.crew.along(f.M, [&](Lanes k) {
      const Vec q = f.path(i)[k], u = flow_of(f, i)[k];
      Vec sum{0, 0, 0}, sum_slope{0, 0, 0};
      Dual products{0, 0};
      ROLLED
      for (int j = 0; j < f.N; j++) {
        if (j == i) continue;
        const PairGradients g(q, f.path(j)[k]);
        const Vec slope = g.own_slope(q - f.path(j)[k], u, u - flow_of(f, j)[k]);
        products = products + Dual{dot(g.own, sum), dot(slope, sum) + dot(g.own, sum_slope)};
        sum = sum + g.own;
        sum_slope = sum_slope + slope;
      }
      add_terms(all, terms_where(k.exists(), phase_terms(f.task.system, products)));
    });
    return all;
  };
  add_potential(paths.sum(f.N, of_path), sample);
}
