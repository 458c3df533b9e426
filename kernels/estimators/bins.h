// What goes into a replica's histograms.
#pragma once
#include "physics/pair_actions/chosen.h"
#include "core/grid.h"
#include "core/task.h"
#include "geometry/surfaces/unit_sphere.h"

inline real measured_chord_squared(const System& system, real s) {
  return kPairAction ? PairAction(system).shifted(s) : s;
}

inline real chord_bin(real chord_squared, int bins) { return bin_of(0.5f * sqrt(chord_squared), bins); }
// One past the last for a pair that is not near.
inline real near_bin(const Measurement& near, real chord_squared) {
  return truncate(min(sqrt(chord_squared) * (near.bins / near.near_reach), real(near.bins)));
}

// The rest is for a space with kHarmonics.
inline real geodesic_bin(real chord_squared, int bins) {
  return bin_of(angle_of_chord(chord_squared) * (1 / kPi), bins);
}
inline real latitude_bin(Vec q) { return bin_of(0.5f * (q.z + 1), kLatitudeBins); }

// Sums of P_l(q.q') over pairs of beads, for l = 1 ... kLegendreOrders.
struct LegendreSums {
  real sums[kLegendreOrders] = {};

  void add(real chord_squared, real weight) {
    const real x = 1 - 0.5f * chord_squared;
    real lower = weight, p = weight * x;
    UNROLLED
    for (int l = 1; l <= kLegendreOrders; l++) {
      sums[l - 1] += p;
      const real higher = scalar(2 * l + 1) / (l + 1) * x * p - scalar(l) / (l + 1) * lower;
      lower = p;
      p = higher;
    }
  }
};
