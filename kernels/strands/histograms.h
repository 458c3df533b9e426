// What the crew adds to a replica's histograms.
#pragma once
#include "core/terms.h"
#include "estimators/bins.h"
#include "strands/fluid.h"

inline double* histograms_of(const Fluid& f) {
  return f.task.state.histograms + (long long)f.task.state.histogram_length * f.row;
}

// It does not wait for memory.
inline void add_to_histograms(const Fluid& f, int column, real value) {
  f.crew.along(1, [&](Lanes lane) { lane.count(histograms_of(f) + column, 0, value); });
}

inline void add_legendre_sums(const Fluid& f, LegendreSums legendre, int column) {
  summed(f.crew, legendre);
  UNROLLED
  for (int l = 0; l < kLegendreOrders; l++) add_to_histograms(f, column + l, legendre.sums[l]);
}
