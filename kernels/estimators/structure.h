// Histograms of pair distances, latitudes and cycle lengths, and the sums over pairs of P_l(q_i.q_j), for replicas
// in lockstep.
#pragma once
#include "core/cycles.h"
#include "core/pairs.h"
#include "estimators/bins.h"
#include "estimators/sample.h"

// Neighbouring slices say much the same, so only task.histogram_slices of them are looked at.
inline void measure_structure(Replica& r, const Sample& sample) {
  const int N = r.N, bins = r.task.bins, slices = r.task.histogram_slices, first = r.random.pick(r.M);
  const HistogramColumns columns(r.task);
  const Rows<double> histograms = r.histograms();
  LegendreSums legendre;
  r.team.each(slices * N, N / 2 + 1, [&](int bead, int n) {
    const int slice = quotient(bead, N), k = wrapped(first + quotient(slice * r.M, slices), r.M), i = bead - slice * N;
    const Vec q = r.bead(k, i);
    if (n == 0) histograms.count(columns.latitude + latitude_bin(q), sample.weight);
    if (n == 0 && N > kMostWithoutNearPairs) histograms.count(columns.near_centres, 1);
    if (n == 0 || n > partners_of(i, N)) return;
    const real s = measured_chord_squared(r.task, chord_squared(q, r.bead(k, partner(i, n, N))));
    histograms.count(columns.chord + chord_bin(s, bins), sample.weight);
    histograms.count(columns.geodesic + geodesic_bin(s, bins), sample.weight);
    legendre.add(s, 1);
    if (N > kMostWithoutNearPairs) histograms.count(columns.near + near_bin(r.task, s), 2);
  });
  r.team.sum_each(slices * N * (N / 2 + 1), legendre.sums,
                  [&](int l, real total) { histograms.add(columns.legendre + l, total, sample.weight); });
}

inline void measure_cycles(const Replica& r, Sample& sample) {
  const Cycles cycles = find_cycles(r);
  const int first = HistogramColumns(r.task).cycles;
  real leaders = 0;
  r.team.each(r.N, [&](int i) {
    r.histograms().count(cycles.length[i] + (first - 1), 1);
    leaders += indicator(cycles.leader[i] == real(i));
  });
  sample.cycles = r.team.sum(leaders);
}
