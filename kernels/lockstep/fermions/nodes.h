// The nodal action. A link whose slices are d and d' from the node has the weight 1 - exp(-d d' / t):
// the chance that a free path between them does not touch a flat node.
#pragma once
#include "lockstep/pairs.h"
#include "lockstep/fermions/determinant.h"

// The part of tr((X Y^T)^2) that falls to row i.
inline real trace_of_square(Matrix x, Matrix y, int i) {
  const auto own_x = x.row(i), own_y = y.row(i);
  const real diagonal = inner_product(own_x, own_y);
  real pairs = 0;
  ROLLED
  for (int n = 1; n <= partners_of(i, kOrder); n++) {
    const int k = partner(i, n, kOrder);
    const auto other_x = x.row(k), other_y = y.row(k);
    real there = 0, back = 0;
    ACROSS
    for (int j = 0; j < kOrder; j++) {
      there += own_x[j] * other_y[j];
      back += other_x[j] * own_y[j];
    }
    pairs += there * back;
  }
  return diagonal * diagonal + 2 * pairs;
}

struct RowDerivatives {
  const real *slope, *bend;
};

// Near a node D = det A is linear in the distance d to it, so that -(ln D)'' = 1 / d^2 along the gradient of ln D.
// Unlike D / |grad D|, this ignores smooth factors of D. With B = A^-1 A', (ln det A)'' = tr(A^-1 A'') - tr(B^2);
// the scaling of the rows accounts for the terms in "- 1" and for `drift`.
// It takes the inverse from the desk, and leaves A' there in the place of the slopes.
template <class Rows, class Beads>
inline real curvature_distance(const Squad& squad, const Desk& desk, Rows derivatives, Beads bead,
                               const Vec* reference) {
  real gradient_squared = 0, bending = 0;
  squad.share(kOrder, [&](int i) {
    const RowDerivatives own = derivatives(i);
    const auto inverse = desk.dual.row(i), slope = held<kOrder>(own.slope), bend = held<kOrder>(own.bend);
    Vec pull{0, 0, 0};
    ACROSS
    for (int j = 0; j < kOrder; j++) pull = pull + (inverse[j] * slope[j] - slope[j]) * reference[j];
    const Vec q = bead(i);
    const real radial = dot(pull, q);
    const Vec u = pull - radial * q;
    real drift = 0, bent = 0;
    set_row<kOrder>(desk.slope[i], [&](int j) {
      const real speed = dot(u, reference[j]), entry = slope[j] * speed;
      drift += entry;
      bent += (inverse[j] * bend[j] - bend[j]) * (speed * speed);
      return entry;
    });
    gradient_squared += dot(u, u);
    bending -= bent + drift * drift - radial * dot(u, u);
  });
  squad.wait();
  squad.share(kOrder, [&](int i) { bending += trace_of_square(desk.slope, desk.dual, i); });
  squad.wait();
  gradient_squared = squad.sum(gradient_squared) + kTiny;
  return rsqrt(max(squad.sum(bending) / gradient_squared, scalar(1e-3) * gradient_squared) + scalar(1e-12));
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
// `inspect(desk)` sees the factors.
template <class Beads, class Inspect>
inline real fresh_distance(const Replica& r, const Squad& squad, int k, Beads bead, int nudge, Inspect inspect) {
  real distance = 0;
  if (squad.needs(k != r.reference)) {
    const Desk desk(r, squad);
    const Vec* reference = &r.bead(r.reference, 0);
    const mask positive = factorise<true>(squad, desk, trial_kernel(r, k, r.reference, nudge), bead, reference);
    inspect(desk);
    auto derivatives = [&](int i) { return RowDerivatives{desk.slope[i], desk.bend[i]}; };
    distance = curvature_distance(squad, desk, derivatives, bead, reference);
    distance = select(positive, distance, -distance);
  }
  return k == r.reference ? reference_distance(r) : distance;
}

// 1 - exp(-x), which keeps its digits for small x.
inline real survival(real x) {
  return select(x < scalar(0.03), x * (1 - x * (0.5f - x * scalar(1.0 / 6))), 1 - exp(-x));
}

// For a link whose distances were `old` and `old_next`. A slice that rounding has put beyond the node gets a weight so
// small that any valid path replaces it.
inline real nodal_log_ratio(real d, real next, real old, real old_next, scalar t) {
  auto weight = [per_t = 1 / t](real one, real other) {
    return max(survival(max(one, real(0)) * max(other, real(0)) * per_t), real(kTiny));
  };
  return log(weight(d, next) / weight(old, old_next));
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
