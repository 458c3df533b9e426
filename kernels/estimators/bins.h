// Where a replica's histograms are, and what goes into them.
#pragma once
#include "actions/pair.h"
#include "core/task.h"
#include "core/vector.h"

// In the order of histogram_lengths on the host.
struct HistogramColumns {
  int chord, geodesic, latitude, legendre, cycles, gap, gap_legendre, near, near_centres;
  explicit HistogramColumns(const Task& task)
      : chord(0),
        geodesic(task.bins),
        latitude(2 * task.bins),
        legendre(latitude + kLatitudeBins),
        cycles(legendre + kLegendreOrders),
        gap(cycles + task.particles),
        gap_legendre(gap + task.bins),
        near(gap_legendre + kLegendreOrders),
        near_centres(near + task.bins + 1) {}
};

inline real measured_chord_squared(const Task& task, real s) { return kPairAction ? PairTable(task).shifted(s) : s; }

inline real bin_of(real share, int bins) { return truncate(min(max(share * bins, real(0)), real(bins - 1))); }
inline real chord_bin(real chord_squared, int bins) { return bin_of(0.5f * sqrt(chord_squared), bins); }
inline real geodesic_bin(real chord_squared, int bins) {
  return bin_of(angle_of_chord(chord_squared) * (1 / kPi), bins);
}
// One past the last for a pair that is not near.
inline real near_bin(const Task& task, real chord_squared) {
  return truncate(min(sqrt(chord_squared) * (task.bins / task.near_reach), real(task.bins)));
}
inline real latitude_bin(Vec q) { return bin_of(0.5f * (q.z + 1), kLatitudeBins); }

// Sums of P_l(q.q') over pairs of beads, for l = 1 ... kLegendreOrders.
struct LegendreSums {
  real sums[kLegendreOrders];

  LegendreSums() {
    UNROLLED
    for (int l = 0; l < kLegendreOrders; l++) sums[l] = 0;
  }
  void add(real chord_squared, real weight) {
    const real x = 1 - 0.5f * chord_squared;
    real lower = weight, p = weight * x;
    UNROLLED
    for (int l = 1; l <= kLegendreOrders; l++) {
      sums[l - 1] += p;
      const real higher = scalar(2 * l + 1) / (l + 1) * x * p - scalar(l) / (l + 1) * lower;
      lower = p, p = higher;
    }
  }
};
