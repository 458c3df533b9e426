// The one-body density matrix and the condensate, from the gaps that the worm has listed.
#pragma once
#include "core/terms.h"
#include "strands/harmonics.h"
#include "strands/worm.h"

struct OpenSteps {
  real all = 0;
  real unbiased = 0;
};

inline OpenSteps measure_gaps(const Fluid& f, int listed) {
  const HistogramStarts& starts = f.task.starts;
  LegendreSums legendre;
  OpenSteps steps;
  f.crew.along(listed, [&](Lanes n) {
    const real s = select(n.exists(), n.load(f.gaps), 0);
    const real stay = select(n.exists(), n.load(f.stays), 0), weight = stay / gap_bias(f, s);
    n.count(histograms_of(f) + starts.gap_start, geodesic_bin(s, f.task.measurement.bins), weight);
    legendre.add(s, weight);
    add_terms(steps, {stay, weight});
  });
  add_legendre_sums(f, legendre, starts.gap_legendre_start);
  return summed(f.crew, steps);
}
