// The nodal action. A link whose slices are d and d' from the node has the weight 1 - exp(-d d' / t):
// the chance that a free path between them does not touch a flat node.
#pragma once
#include "fermions/determinant.h"

// tr((X Y^T)^2) for matrices with an even number of rows, two rows by two at a time.
inline real trace_of_square(ItemArray x, ItemArray y, int n) {
  real trace = 0;
  ROLLED
  for (int i = 0; i < n; i += 2) {
    ROLLED
    for (int k = i; k < n; k += 2) {
      const ItemArray xi = x + i * n, yi = y + i * n, xk = x + k * n, yk = y + k * n;
      real c00 = 0, c01 = 0, c10 = 0, c11 = 0, t00 = 0, t01 = 0, t10 = 0, t11 = 0;
      if (k == i) {
        ROLLED
        for (int j = 0; j < n; j++)
          c00 += xi[j] * yi[j], c01 += xi[j] * yi[n + j], c10 += xi[n + j] * yi[j], c11 += xi[n + j] * yi[n + j];
        trace += c00 * c00 + 2 * c01 * c10 + c11 * c11;
        continue;
      }
      ROLLED
      for (int j = 0; j < n; j++) {
        c00 += xi[j] * yk[j], c01 += xi[j] * yk[n + j], c10 += xi[n + j] * yk[j], c11 += xi[n + j] * yk[n + j];
        t00 += yi[j] * xk[j], t01 += yi[j] * xk[n + j], t10 += yi[n + j] * xk[j], t11 += yi[n + j] * xk[n + j];
      }
      trace += 2 * (c00 * t00 + c01 * t01 + c10 * t10 + c11 * t11);
    }
  }
  return trace;
}

// Near a node D = det A is linear in the distance d to it, so that -(ln D)'' = 1 / d^2 along the gradient of ln D.
// Unlike D / |grad D|, this ignores smooth factors of D. With B = A^-1 A', (ln det A)'' = tr(A^-1 A'') - tr(B^2);
// the scaling of the rows accounts for the terms in "- 1" and for `drift`.
template <class Beads>
inline real curvature_distance(const Matrices& m, ItemArray dual, ItemArray derivative, Beads bead,
                               const Vec* reference) {
  const int n = m.n;
  real gradient_squared = kTiny, second = 0;
  ROLLED
  for (int i = 0; i < n; i++) {
    const ItemArray inverse = dual + i * n, slope = m.slope() + i * n, bend = m.bend() + i * n;
    Vec pull{0, 0, 0};
    ROLLED
    for (int j = 0; j < n; j++) pull = pull + (inverse[j] * slope[j] - slope[j]) * reference[j];
    const Vec q = bead(i);
    const real radial = dot(pull, q);
    const Vec u = pull - radial * q;
    real drift = 0, bent = 0;
    ROLLED
    for (int j = 0; j < n; j++) {
      const real speed = dot(u, reference[j]), entry = slope[j] * speed;
      derivative[i * n + j] = entry, drift += entry;
      bent += (inverse[j] * bend[j] - bend[j]) * (speed * speed);
    }
    gradient_squared += dot(u, u), second += bent + drift * drift - radial * dot(u, u);
  }
  if (n % 2) {
    ROLLED
    for (int j = 0; j < n; j++) derivative[n * n + j] = 0, dual[n * n + j] = 0;
  }
  const real curvature = (trace_of_square(derivative, dual, n) - second) / gradient_squared;
  return rsqrt(max(curvature, scalar(1e-3) * gradient_squared) + scalar(1e-12));
}

// On the reference slice the nodes are the planes that bisect the pairs.
inline real reference_distance(const Replica& r) {
  if (r.N == 1) return scalar(1e6);
  real closest = 4;
  ROLLED
  for (int i = 1; i < r.N; i++) {
    ROLLED
    for (int j = 0; j < i; j++) closest = min(closest, chord_squared(r.bead(r.reference, i), r.bead(r.reference, j)));
  }
  return angle_of_chord(closest) * scalar(0.7071067811865476);
}

// The distance of slice k, with beads `bead(i)`, from a new factorisation. It is negative beyond the node.
template <class Beads>
inline real fresh_distance(const Replica& r, const Matrices& m, int k, Beads bead, int nudge = 0) {
  if (k == r.reference) return reference_distance(r);
  const Vec* reference = &r.bead(r.reference, 0);
  const mask positive = factorise<true>(m, trial_kernel(r, k, r.reference, nudge), bead, reference);
  const ItemArray derivative = Matrices(r, r.team.scratch_slot(k)).derivative();
  const real distance = curvature_distance(m, m.dual(), derivative, bead, reference);
  return select(positive, distance, -distance);
}
inline real fresh_distance(const Replica& r, const Matrices& m, int k) {
  return fresh_distance(r, m, k, [&](int i) { return r.bead(k, i); });
}

// 1 - exp(-x), which keeps its digits for small x.
inline real survival(real x) {
  return select(x < scalar(0.03), x * (1 - x * (0.5f - x * scalar(1.0 / 6))), 1 - exp(-x));
}

// A slice that rounding has put beyond the node gets a weight so small that any valid path replaces it.
inline real nodal_log_weight(real d, real next, scalar t) {
  return log(max(survival(max(d, real(0)) * max(next, real(0)) / t), real(kTiny)));
}

// The present and the trial distances, indexed by time since the reference, which shifts leave alone.
struct Distances {
  real *present, *trial;
  int slices, reference;
  explicit Distances(const Replica& r)
      : present(r.scratch.node_distances()),
        trial(r.scratch.trial_node_distances()),
        slices(r.M),
        reference(r.reference) {}
  int index(int k) const { return k < reference ? k + slices - reference : k - reference < slices ? k - reference : 0; }
};
