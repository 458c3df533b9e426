// The one-body density matrix and the condensate, from the gaps that the worm has listed.
#pragma once
#include "strands/harmonics.h"
#include "strands/worm.h"

// Returns their number, with the bias divided out.
inline real measure_gaps(const Fluid& f) {
  const HistogramColumns columns(f.task);
  LegendreSums legendre;
  real steps = 0;
  f.crew.along(f.listed_gaps, [&](Lanes n) {
    const real s = select(n.exists(), n.load(f.gaps), 0);
    const real weight = select(n.exists(), 1 / gap_bias(f, s), 0);
    n.count(histograms_of(f) + columns.gap, geodesic_bin(s, f.task.measurement.bins), weight);
    legendre.add(s, weight);
    steps += weight;
  });
  add_legendre_sums(f, legendre, columns.gap_legendre);
  return f.crew.sum(steps);
}
