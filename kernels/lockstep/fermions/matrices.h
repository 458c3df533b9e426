// Where the matrices of fermions are. A squad works on one slice, and shares out the rows, so determinants
// are batched over the rows, the slices and the replicas.
#pragma once
#include "lockstep/replica.h"

constexpr int kOrder = kRestricted || kNodeless ? kParticles : 1;
constexpr int kPitch = row_pitch(kOrder), kSquare = kOrder * kPitch;

struct Matrix {
  real* first;
  real* operator[](int i) const { return first + i * kPitch; }
  auto row(int i) const { return held<kOrder>((*this)[i]); }
};

// What the distance to a node needs of a trial matrix. With ' = d/d(q.p), and each row over its sum:
struct Factors {
  Matrix dual;   // the transposed inverse, whose row i belongs to particle i
  Matrix slope;  // rho'
  Matrix bend;   // rho''
};

// A squad's own space, for as long as it has one job.
struct Desk : Factors {
  static constexpr int kCount = Team::squads_at_once(kOrder);
  static constexpr int kSpace = kRestricted ? kCount * (3 * kSquare + 2 * kPitch) : 0;
  real *pivots, *scales;

  Desk(const Replica& r, const Squad& squad) {
    real *const square = r.desks + squad.number() * kSquare, *const row = r.desks + squad.number() * kPitch;
    dual = {square};
    slope = {square + kCount * kSquare};
    bend = {square + 2 * kCount * kSquare};
    pivots = row + 3 * kCount * kSquare;
    scales = pivots + kCount * kPitch;
  }
};

// Those of one slice, for as long as its window is being bisected.
struct KeptMatrices : Factors {
  static constexpr int kSize = 3 * kSquare + 4 * kPitch;
  static constexpr long long space(long long slices) { return kRestricted && !kPaper ? kSize * (slices + 1) : 0; }
  real *new_row, *new_slope, *new_bend, *overlaps;

  KeptMatrices(const Replica& r, int slot) {
    dual = {r.kept + slot * kSize};
    slope = {dual[kOrder]};
    bend = {slope[kOrder]};
    new_row = bend[kOrder];
    new_slope = new_row + kPitch;
    new_bend = new_slope + kPitch;
    overlaps = new_bend + kPitch;
  }
};

template <class Row, class Other>
inline real inner_product(const Row& x, const Other& y) {
  real sum = 0;
  ACROSS
  for (int j = 0; j < kOrder; j++) sum += x[j] * y[j];
  return sum;
}

// Calls body(job, squad) with squads that suit the matrices.
template <class Body>
inline void each_matrix(const Replica& r, int jobs, Body body) {
  r.team.in_squads(jobs, kOrder, body);
}

// Gauss-Jordan elimination in place; returns whether the determinant is positive. With kInvert it leaves the inverse,
// and in `scales` numbers whose product is one over the determinant, but for its sign. A row is exchanged only for a
// pivot four times as large, which bounds the growth and spares most exchanges.
template <bool kInvert>
OUTLINED mask eliminate(Squad squad, Matrix a, real* pivots, real* scales) {
  a.first = on_desk(a.first), pivots = on_desk(pivots), scales = on_desk(scales);
  mask positive = true;
  ROLLED
  for (int c = 0; c < kOrder; c++) {
    real pivot = c, largest = 4 * abs(a[c][c]);
    for (int i = c + 1; i < kOrder; i++) {
      const real size = abs(a[i][c]);
      pivot = select(size > largest, real(i), pivot);
      largest = max(largest, size);
    }
    squad.wait();
    if (squad.needs(pivot != real(c))) {
      each_choice(pivot, c + 1, kOrder, [&](int i, mask chosen) {
        squad.share(kOrder, [&](int j) { swap_where(chosen, a[c][j], a[i][j]); });
      });
      squad.wait();
    }
    const real diagonal = select(abs(a[c][c]) > kTiny, a[c][c], real(kTiny)), scale = 1 / diagonal;
    positive = positive != ((diagonal < 0) != (pivot != real(c)));
    const auto top = a.row(c);
    const int first = kInvert ? 0 : c;
    squad.share(kOrder - 1 - first, [&](int n) {
      const int i = first + n + (first + n >= c);
      const real factor = a[i][c] * scale;
      const auto own = a.row(i);
      set_row<kOrder>(a[i], [&](int j) { return own[j] - factor * top[j]; }, first);
      if constexpr (kInvert) a[i][c] = -factor;
    });
    squad.wait();
    if constexpr (kInvert) {
      // Row c is scaled at the end, since the others have only just read it.
      squad.share(1, [&](int) {
        a[c][c] = 1;
        pivots[c] = pivot;
        scales[c] = scale;
      });
      squad.wait();
    }
  }
  if constexpr (kInvert) {
    squad.share(kOrder, [&](int i) {
      const real scale = scales[i];
      const auto own = a.row(i);
      set_row<kOrder>(a[i], [&](int j) { return scale * own[j]; });
    });
    // Each worker keeps to the same rows, so nobody waits.
    ROLLED
    for (int c = kOrder - 2; c >= 0; c--)
      each_choice(pivots[c], c + 1, kOrder, [&](int j, mask chosen) {
        squad.share(kOrder, [&](int i) { swap_where(chosen, a[i][c], a[i][j]); });
      });
    squad.wait();
  }
  return positive;
}
