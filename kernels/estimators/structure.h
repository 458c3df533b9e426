// Histograms of latitudes, pair distances and cycle lengths, and the sums over pairs of P_l(q_i.q_j).
#pragma once
#include "estimators/bins.h"
#include "estimators/sample.h"
#include "estimators/survey.h"

template <class Survey>
inline void measure_structure(Survey& paths, const Sample& sample) {
  const System& system = paths.task.system;
  const HistogramColumns columns(paths.task);
  const int bins = paths.task.measurement.bins;
  paths.each_slice([&](const auto& slice) {
    slice.each_bead([&](Vec q, auto count) { count(columns.latitude, latitude_bin(q), sample.weight); });
    // Where a slice shows only a share of its pairs, each stands for several, and P_l needs a sum of another kind.
    LegendreSums legendre;
    slice.each_pair([&](real chord_squared, real stands_for, auto count) {
      const real s = measured_chord_squared(system, chord_squared);
      count(columns.chord, chord_bin(s, bins), stands_for * sample.weight);
      count(columns.geodesic, geodesic_bin(s, bins), stands_for * sample.weight);
      if (slice.shows_all_pairs()) legendre.add(s, stands_for);
    });
    slice.add_legendre_sums(columns.legendre, legendre, sample.weight);
  });
}

template <class Survey>
inline void measure_near_pairs(Survey& paths) {
  const HistogramColumns columns(paths.task);
  const int centres = paths.each_near_pair([&](real chord_squared, auto count) {
    const real s = measured_chord_squared(paths.task.system, chord_squared);
    count(columns.near, near_bin(paths.task.measurement, s), 1);
  });
  paths.add(columns.near_centres, centres);
}

template <class Survey>
inline void measure_cycles(Survey& paths, Sample& sample) {
  const int first = HistogramColumns(paths.task).cycles;
  sample.cycles = paths.sum_over_cycles([&](real length, auto count) {
    count(first, max(length - 1, real(0)), length);
    return indicator(length > 0);
  });
}
