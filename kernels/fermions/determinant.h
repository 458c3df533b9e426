// The trial density matrix of one slice: A_ij = rho(q_i . p_j), with p the reference beads and each row scaled
// to sum 1, which keeps it from underflowing. One work item handles one slice, so determinants are batched
// over the slices and the replicas.
#pragma once
#include "core/replica.h"
#include "core/spline.h"

// A slot of per-slice memory. Matrices have an even number of rows; the spare one is zero where it is read.
struct Matrices {
  static constexpr int square(int n) { return (n + n % 2) * n; }
  static constexpr int size(int n) { return 5 * square(n) + 8 * n; }
  static constexpr long long total_size(int n, int m) { return kRestricted ? (long long)size(n) * (m + 1) : 0; }

  int n;
  ItemArray memory;
  Matrices(const Replica& r, int slot) : n(r.N), memory(ItemArray::in_slot(r.matrices, slot, r.M + 1, size(n))) {}

  ItemArray dual() const { return memory; }                  // the transposed inverse: row i belongs to particle i
  ItemArray slope() const { return memory + square(n); }     // rho' / (sum of the row), with ' = d/d(q.p)
  ItemArray bend() const { return memory + 2 * square(n); }  // rho'' / (sum of the row)
  ItemArray trial_dual() const { return memory + 3 * square(n); }
  ItemArray derivative() const { return memory + 4 * square(n); }
  ItemArray vector(int which) const { return memory + (5 * square(n) + which * n); }
};

// The spline holds rho itself where that cannot underflow, which spares an exponential, and ln rho elsewhere.
struct TrialKernel {
  ChordSpline spline;
  bool logarithmic;
};

// At the time between slice k and the reference, by the shorter way round.
// `nudge` = 1 or 2 gives it at that time multiplied by 1 +- 1 / kDifferenceSteps.
inline TrialKernel trial_kernel(const Replica& r, int k, int reference, int nudge = 0) {
  const int ahead = k > reference ? k - reference : reference - k, links = lesser(ahead, r.M - ahead);
  return {{r.task.trial_table + (3 * (links - 1) + nudge) * ChordSpline::kSize}, links <= r.task.logarithmic_links};
}

// The row of bead q, written to row[0], row[stride], ...
template <bool kWithDerivatives>
inline void fill_row(TrialKernel kernel, Vec q, const Vec* reference, int n, ItemArray row, int stride, ItemArray slope,
                     ItemArray bend) {
  real largest = -1 / kTiny, sum = 0;
  ROLLED
  for (int j = 0; j < n; j++) row[j * stride] = chord_squared(q, reference[j]);
  ROLLED
  for (int j = 0; j < n; j++) {
    const Derivatives f = kernel.spline.derivatives(row[j * stride]);
    row[j * stride] = f.value, sum += f.value;
    if constexpr (kWithDerivatives) slope[j] = f.first, bend[j] = f.second;
  }
  if (kernel.logarithmic) {
    sum = 0;
    ROLLED
    for (int j = 0; j < n; j++) largest = max(largest, row[j * stride]);
    ROLLED
    for (int j = 0; j < n; j++) {
      const real entry = exp(row[j * stride] - largest);
      row[j * stride] = entry, sum += entry;
      if constexpr (kWithDerivatives) bend[j] = (bend[j] + slope[j] * slope[j]) * entry, slope[j] *= entry;
    }
  }
  const real scale = 1 / sum, per_x = -2 * scale, per_x_squared = 4 * scale;
  ROLLED
  for (int j = 0; j < n; j++) {
    row[j * stride] *= scale;
    if constexpr (kWithDerivatives) slope[j] *= per_x, bend[j] *= per_x_squared;
  }
}

// Gaussian elimination in place; returns whether the determinant is positive. With kInvert it leaves the inverse.
// A row is exchanged only for a pivot four times as large, which bounds the growth and spares most exchanges.
template <bool kInvert>
inline mask eliminate(ItemArray a, int n, ItemArray pivots) {
  mask positive = true;
  ROLLED
  for (int c = 0; c < n; c++) {
    const ItemArray top = a + c * n;
    const int from = kInvert ? 0 : c;
    real pivot = c, largest = 4 * abs(top[c]);
    ROLLED
    for (int i = c + 1; i < n; i++) {
      const real size = abs(a[i * n + c]);
      pivot = select(size > largest, real(i), pivot), largest = max(largest, size);
    }
    pivots[c] = pivot;
    ROLLED
    for (int i = c + 1; i < n; i++) {
      const mask chosen = pivot == real(i);
      if (any(chosen)) {
        ROLLED
        for (int j = from; j < n; j++) swap_where(chosen, top[j], a[i * n + j]);
      }
    }
    const real diagonal = select(abs(top[c]) > kTiny, top[c], real(kTiny)), scale = 1 / diagonal;
    positive = positive != ((diagonal < 0) != (pivot != real(c)));
    top[c] = 1;
    ROLLED
    for (int j = from; j < n; j++) top[j] *= scale;
    // Two rows at a time; an odd one out is paired with itself.
    ROLLED
    for (int m = kInvert ? 0 : c; m < n - 1; m += 2) {
      const int next = lesser(m + 1, n - 2);
      const ItemArray one = a + (m + (m >= c)) * n, other = a + (next + (next >= c)) * n;
      const real factor = one[c], other_factor = other[c];
      one[c] = other[c] = 0;
      ROLLED
      for (int j = from; j < n; j++) {
        const real above = top[j], x = one[j] - factor * above, y = other[j] - other_factor * above;
        one[j] = x, other[j] = y;
      }
    }
  }
  if constexpr (kInvert) {
    ROLLED
    for (int c = n - 2; c >= 0; c--) {
      ROLLED
      for (int j = c + 1; j < n; j++) {
        const mask chosen = pivots[c] == real(j);
        if (any(chosen)) {
          ROLLED
          for (int i = 0; i < n; i++) swap_where(chosen, a[i * n + c], a[i * n + j]);
        }
      }
    }
  }
  return positive;
}

// Builds the matrix of the beads `bead(i)` afresh, and returns whether its determinant is positive.
template <bool kInvert, class Beads>
inline mask factorise(const Matrices& m, TrialKernel kernel, Beads bead, const Vec* reference) {
  const int n = m.n;
  ROLLED
  for (int i = 0; i < n; i++)
    fill_row<kInvert>(kernel, bead(i), reference, n, m.dual() + i, n, m.slope() + i * n, m.bend() + i * n);
  return eliminate<kInvert>(m.dual(), n, m.vector(0));
}

// Whether slices begin ... begin + count - 1 all pass `test`, for the replicas in `alive`.
// The middle ones fail most often, so they come first.
template <class Test>
inline mask all_slices(const Replica& r, int begin, int count, mask alive, Test test) {
  if (!any(alive)) return alive;
  r.team.each(count, [&](int j) {
    if (any(alive)) alive = alive && test(begin + (count - 1) / 2 + (j % 2 ? (j + 1) / 2 : -j / 2));
  });
  return r.team.all(alive);
}

inline mask has_positive_determinant(const Replica& r, int k, int reference) {
  const Matrices m(r, r.team.scratch_slot(k));
  auto bead = [&](int i) { return r.bead(k, i); };
  return factorise<false>(m, trial_kernel(r, k, reference), bead, &r.bead(reference, 0));
}
