// Bisection of restricted paths, with the reference on slice 0. A move changes one row of each matrix in its
// window, so their inverses follow by rank-one updates. They are computed afresh in every pass.
//
// With a the new row of particle p and v_i = a . dual_i, the determinant is multiplied by v_p, and
// dual_p -> dual_p / v_p, dual_i -> dual_i - v_i dual_p / v_p.
#pragma once
#include "core/labels.h"
#include "fermions/nodes.h"
#include "moves/bisection.h"
#include "moves/bridges.h"
#include "moves/metropolis.h"

struct RowUpdate {
  const Matrices m;
  const int p;
  ItemArray row() const { return m.vector(1); }
  ItemArray other_slope() const { return m.vector(2); }
  ItemArray other_bend() const { return m.vector(3); }
  ItemArray overlaps() const { return m.vector(4); }

  real overlap(int i) const {
    real v = 0;
    ROLLED
    for (int j = 0; j < m.n; j++) v += row()[j] * m.dual()[i * m.n + j];
    return v;
  }
  // Builds the row, and returns the ratio of the determinants.
  real propose(TrialKernel kernel, Vec q, const Vec* reference) const {
    fill_row<true>(kernel, q, reference, m.n, row(), 1, other_slope(), other_bend());
    return overlaps()[p] = overlap(p);
  }
  void trade_derivatives(mask where) const {
    ROLLED
    for (int j = 0; j < m.n; j++) {
      swap_where(where, m.slope()[p * m.n + j], other_slope()[j]);
      swap_where(where, m.bend()[p * m.n + j], other_bend()[j]);
    }
  }
  void find_overlaps() const {
    ROLLED
    for (int i = 0; i < m.n; i += 2) {
      const ItemArray first = m.dual() + i * m.n, second = m.dual() + lesser(i + 1, m.n - 1) * m.n;
      real v = 0, w = 0;
      ROLLED
      for (int j = 0; j < m.n; j++) v += row()[j] * first[j], w += row()[j] * second[j];
      overlaps()[i] = v, overlaps()[lesser(i + 1, m.n - 1)] = w;
    }
  }
  // Writes the new inverse where `where` holds, and the old one elsewhere.
  void update(ItemArray target, mask where) const {
    const int n = m.n;
    const ItemArray own = target + p * n;
    const real scale = select(where, 1 / overlaps()[p], real(1));
    ROLLED
    for (int j = 0; j < n; j++) own[j] = m.dual()[p * n + j] * scale;
    ROLLED
    for (int i = 0; i < n; i++) {
      if (i == p) continue;
      const real v = select(where, overlaps()[i], real(0));
      const ItemArray from = m.dual() + i * n, to = target + i * n;
      ROLLED
      for (int j = 0; j < n; j++) to[j] = from[j] - v * own[j];
    }
  }
};

// Turns down those of particle p's accepted trial paths that cross a node or fail the nodal action.
inline void judge_nodes(const Replica& r, Windows windows, int p, const Stream& stream) {
  const Distances d(r);
  const int begin = windows.begin();
  const Vec* reference = &r.bead(0, 0);
  auto each_inside = [&](auto body) {
    r.team.each(windows.links(), [&](int j) {
      const int k = begin + j;
      if (!windows.inside(k)) return;
      const mask alive = verdict(r, windows, windows.of_link(k), p) > 0;
      if (any(alive)) body(k, RowUpdate{Matrices(r, j), p}, alive);
    });
  };
  auto each_window = [&](auto test) {
    r.team.each(windows.count, [&](int w) {
      real& decision = verdict(r, windows, w, p);
      if (any(decision > 0)) decision = indicator(decision > 0 && test(windows.boundary(w), windows.boundary(w + 1)));
    });
  };

  // The determinant was negative only where rounding had made it so.
  each_inside([&](int k, RowUpdate u, mask) {
    d.trial[k] = u.propose(trial_kernel(r, k, 0), r.trial(k, p), reference) * d.present[k];
  });
  each_window([&](int first, int last) {
    mask positive = true;
    ROLLED
    for (int k = first + 1; k < last; k++) positive = positive && d.trial[k] > 0;
    return positive;
  });

  each_inside([&](int k, RowUpdate u, mask alive) {
    const Matrices scratch(r, r.team.scratch_slot(k));
    u.find_overlaps();
    u.update(scratch.trial_dual(), alive);
    u.trade_derivatives(true);
    auto bead = [&](int i) { return i == p ? r.trial(k, i) : r.bead(k, i); };
    d.trial[k] = curvature_distance(u.m, scratch.trial_dual(), scratch.derivative(), bead, reference);
    u.trade_derivatives(true);
  });
  each_window([&](int first, int last) {
    auto trial = [&](int k) { return k == first || k == last ? d.present[d.index(k)] : d.trial[k]; };
    real log_ratio = 0;
    mask positive = true;
    ROLLED
    for (int k = first; k < last; k++) {
      log_ratio += nodal_log_weight(trial(k), trial(k + 1), r.task.t) -
                   nodal_log_weight(d.present[k], d.present[d.index(k + 1)], r.task.t);
      if (k > first) positive = positive && d.trial[k] > 0;
    }
    return positive && stream.accepts(first * r.N + p, log_ratio);
  });

  each_inside([&](int k, RowUpdate u, mask accepted) {
    u.update(u.m.dual(), accepted);
    u.trade_derivatives(accepted);
    d.present[k] = select(accepted, d.trial[k], d.present[k]);
  });
}

// Leaves the distances of all slices up to date.
inline void restricted_bisection_pass(Replica& r) {
  shuffle_labels(r, shift_for_reference(r, 0));
  const int span = r.task.bisection_span;
  const Windows all = Windows::tiling(r.M, span, r.random.pick(span));
  pin_ends(r, all, r.N);
  draw_bridges(r, all, r.N);
  const Stream stream = r.random.open(kAcceptance), node_stream = r.random.open(kNodeAcceptance);
  const Distances d(r);
  ROLLED
  for (int w = 0; w < all.count; w += kWindowsAtOnce) {
    const Windows windows = all.part(w, kWindowsAtOnce);
    const int skipped = w > 0, count = lesser(windows.end(), r.M - 1) - windows.begin() + 1 - skipped;
    r.team.each(count, [&](int item) {
      const int j = item + skipped, k = windows.begin() + j;
      d.present[k] = fresh_distance(r, Matrices(r, j), k);
    });
    ROLLED
    for (int p = 0; p < r.N; p++) {
      judge(r, windows, {p, 1, 1}, stream);
      judge_nodes(r, windows, p, node_stream);
      trade(r, windows, {p, 1, 1});
    }
  }
  count_bisections(r, all);
}
