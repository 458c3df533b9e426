// The trial density matrix of one slice: A_ij = rho(q_i . p_j), with p the reference beads and each row scaled
// to sum 1, which keeps it from underflowing.
#pragma once
#include "core/spline.h"
#include "lockstep/fermions/matrices.h"

// The spline holds rho itself where that cannot underflow, which spares an exponential, and ln rho elsewhere.
struct TrialKernel {
  ChordSpline spline;
  bool logarithmic;
};

// At the time between slice k and the reference, by the shorter way round, and at least one link.
// `nudge` = 1 or 2 gives it at that time multiplied by 1 +- 1 / kDifferenceSteps.
inline TrialKernel trial_kernel(const Replica& r, int k, int reference, int nudge = 0) {
  const int ahead = k > reference ? k - reference : reference - k, links = greater(lesser(ahead, r.M - ahead), 1);
  return {{r.task.system.nodes.trial_table + (3 * (links - 1) + nudge) * ChordSpline::kSize},
          links <= r.task.system.nodes.logarithmic_links};
}

// The row of bead q.
template <bool kWithDerivatives>
class TrialRow {
 public:
  TrialRow(TrialKernel kernel, Vec q, const Vec* reference) {
    constexpr int kAtOnce = 5;  // look-ups, so that they wait for memory together
    real sum = 0;
    ACROSS
    for (int first = 0; first < kOrder; first += kAtOnce) {
      ChordSpline::Piece pieces[kAtOnce];
      UNROLLED
      for (int n = 0; n < kAtOnce; n++)
        if (first + n < kOrder) pieces[n] = kernel.spline.piece(chord_squared(q, reference[first + n]));
      UNROLLED
      for (int n = 0; n < kAtOnce; n++) {
        if (first + n >= kOrder) continue;
        const Derivatives f = pieces[n].derivatives();
        value[first + n] = f.value;
        sum += f.value;
        if constexpr (kWithDerivatives) slope[first + n] = f.first, bend[first + n] = f.second;
      }
    }
    if (kernel.logarithmic) {
      real largest = -1 / kTiny;
      sum = 0;
      ACROSS
      for (int j = 0; j < kOrder; j++) largest = max(largest, value[j]);
      ACROSS
      for (int j = 0; j < kOrder; j++) {
        sum += value[j] = exp(value[j] - largest);
        if constexpr (kWithDerivatives) {
          bend[j] = (bend[j] + slope[j] * slope[j]) * value[j];
          slope[j] *= value[j];
        }
      }
    }
    scale = 1 / sum;
  }
  real operator[](int j) const { return scale * value[j]; }
  void store_derivatives(real* slopes, real* bends) const {
    set_row<kOrder>(slopes, [&](int j) { return (-2 * scale) * slope[j]; });
    set_row<kOrder>(bends, [&](int j) { return (4 * scale) * bend[j]; });
  }

 private:
  real value[kOrder], slope[kOrder], bend[kOrder], scale;
};

// Builds the matrix of the beads `bead(i)` afresh, and returns whether its determinant is positive.
// With kInvert, the desk then has its factors.
template <bool kInvert, class Beads>
inline mask factorise(const Squad& squad, const Desk& desk, TrialKernel kernel, Beads bead, const Vec* reference) {
  squad.share(kOrder, [&](int i) {
    const TrialRow<kInvert> row(kernel, bead(i), reference);
    ACROSS
    for (int j = 0; j < kOrder; j++) desk.dual[j][i] = row[j];
    if constexpr (kInvert) row.store_derivatives(desk.slope[i], desk.bend[i]);
  });
  squad.wait();
  return eliminate<kInvert>(squad, desk.dual, desk.pivots, desk.scales);
}

// Whether slices begin ... begin + count - 1 all pass test(k, squad), for the replicas in `alive`.
// The middle ones fail most often, so they come first.
template <class Test>
inline mask all_slices(const Replica& r, int begin, int count, mask alive, Test test) {
  ROLLED
  for (int first = 0; first < count && any(alive); first += Desk::kCount) {
    each_matrix(r, lesser(Desk::kCount, count - first), [&](int job, const Squad& squad) {
      const int j = first + job;
      alive = (test(begin + (count - 1) / 2 + (j % 2 ? (j + 1) / 2 : -j / 2), squad) || mask(squad.is_idle())) && alive;
    });
    alive = r.team.all(alive);
  }
  return alive;
}

inline mask has_positive_determinant(const Replica& r, const Squad& squad, int k, int reference) {
  auto bead = [&](int i) { return r.bead(k, i); };
  return factorise<false>(squad, Desk(r, squad), trial_kernel(r, k, reference), bead, &r.bead(reference, 0));
}
