// The one-body density matrix and the condensate, from the gaps that the worm has listed.
#pragma once
#include "core/terms.h"
#include "strands/histograms.h"
#include "strands/worm.h"

struct OpenSteps {
  real all = 0;
  real unbiased = 0;
};

// The products of so many rows of orbitals with as many, which share their loads.
constexpr int kTile = 4;
inline void add_tile(const Fluid& f, int count, const scalar* at_heads, const scalar* at_tails, int corner) {
  struct {
    real entries[kTile * kTile];
  } tile{};
  f.crew.along(count, [&](Lanes n) {
    UNROLLED
    for (int e = 0; e < kTile * kTile; e++)
      tile.entries[e] += n.load(at_heads + e / kTile * kGapsAtOnce) * n.load(at_tails + e % kTile * kGapsAtOnce);
  });
  summed(f.crew, tile);
  UNROLLED
  for (int e = 0; e < kTile * kTile; e++)
    add_to_histograms(f, corner + e / kTile * kOrbitals + e % kTile, tile.entries[e]);
}

// Adds to the one-body density matrix between the orbitals, for `count` gaps from the first on.
inline void measure_orbitals(const Fluid& f, int first, int count) {
  const Space::Orbitals orbitals(f.task);
  auto row = [&](bool of_tail, int orbital) {
    return f.tails().after_last() + (of_tail ? kOrbitals + orbital : orbital) * kGapsAtOnce;
  };
  ROLLED
  for (int of_tail = 0; of_tail < 2; of_tail++)
    f.crew.along(count, [&](Lanes n) {
      const Vec end = ((of_tail ? f.tails() : f.heads()) + first)[n];
      const auto place = orbitals.locate(end);
      const real weight = of_tail ? real(1) : n.load(f.stays + first) / gap_bias(f, n.load(f.gaps + first));
      ROLLED
      for (int a = 0; a < kOrbitals; a++) n.store(row(of_tail, a), select(n.exists(), weight * orbitals(a, place), 0));
    });
  ROLLED
  for (int a = 0; a < kOrbitals; a += kTile) {
    ROLLED
    for (int b = 0; b < kOrbitals; b += kTile)
      add_tile(f, count, row(false, a), row(true, b), f.task.starts.orbitals_start + a * kOrbitals + b);
  }
}

inline OpenSteps measure_gaps(const Fluid& f, int listed) {
  const HistogramStarts& starts = f.task.starts;
  LegendreSums legendre;
  OpenSteps steps;
  f.crew.along(listed, [&](Lanes n) {
    const real s = select(n.exists(), n.load(f.gaps), 0);
    const real stay = select(n.exists(), n.load(f.stays), 0), weight = stay / gap_bias(f, s);
    add_terms(steps, {stay, weight});
    if constexpr (!kHarmonics) return;
    n.count(histograms_of(f) + starts.gap_start, geodesic_bin(s, f.task.measurement.bins), weight);
    legendre.add(s, weight);
  });
  if constexpr (kHarmonics) add_legendre_sums(f, legendre, starts.gap_legendre_start);
  ROLLED
  for (int first = 0; kHasOrbitals && first < listed; first += kGapsAtOnce)
    measure_orbitals(f, first, lesser(listed - first, kGapsAtOnce));
  return summed(f.crew, steps);
}
