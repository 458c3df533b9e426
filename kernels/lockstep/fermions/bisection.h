// Bisection of restricted paths, with the reference on slice 0. A move changes one row of each matrix in its
// window, so their inverses follow by rank-one updates. They are computed afresh in every pass.
//
// With a the new row of particle p and v_i = a . dual_i, the determinant is multiplied by v_p, and
// dual_p -> dual_p / v_p, dual_i -> dual_i - v_i dual_p / v_p.
#pragma once
#include "lockstep/labels.h"
#include "lockstep/fermions/nodes.h"
#include "lockstep/moves/bisection.h"
#include "lockstep/moves/bridges.h"
#include "lockstep/moves/metropolis.h"

// The trial row of particle p on one slice.
struct RowUpdate {
  const KeptMatrices m;
  const int p;

  // Builds the row, and returns the ratio of the determinants.
  real propose(TrialKernel kernel, Vec q, const Vec* reference) const {
    const auto dual = m.dual.row(p);
    const TrialRow<true> row(kernel, q, reference);
    set_row<kOrder>(m.new_row, [&](int j) { return row[j]; });
    row.store_derivatives(m.new_slope, m.new_bend);
    return inner_product(row, dual);
  }
  // To the node, with the new row.
  template <class Beads>
  real distance(const Squad& squad, const Desk& desk, Beads bead, const Vec* reference) const {
    squad.share(kOrder, [&](int i) { m.overlaps[i] = inner_product(held<kOrder>(m.new_row), m.dual.row(i)); });
    squad.wait();
    update(squad, desk.dual, true);
    auto derivatives = [&](int i) {
      return i == p ? RowDerivatives{m.new_slope, m.new_bend} : RowDerivatives{m.slope[i], m.bend[i]};
    };
    return curvature_distance(squad, desk, derivatives, bead, reference);
  }
  // After `distance`.
  void adopt(const Squad& squad, mask where) const {
    squad.share(kOrder, [&](int j) {
      const real slope = m.new_slope[j], bend = m.new_bend[j], old_slope = m.slope[p][j], old_bend = m.bend[p][j];
      m.slope[p][j] = select(where, slope, old_slope);
      m.bend[p][j] = select(where, bend, old_bend);
    });
    update(squad, m.dual, where);
  }

 private:
  // Writes the new inverse where `where` holds, and the old one elsewhere.
  void update(const Squad& squad, Matrix target, mask where) const {
    const real scale = select(where, 1 / m.overlaps[p], real(1));
    squad.share(kOrder, [&](int j) { target[p][j] = m.dual[p][j] * scale; });
    squad.wait();
    squad.share(kOrder, [&](int i) {
      if (i == p) return;
      const auto own = m.dual.row(i), changed = target.row(p);
      const real v = select(where, m.overlaps[i], real(0));
      set_row<kOrder>(target[i], [&](int j) { return own[j] - v * changed[j]; });
    });
    squad.wait();
  }
};

// Turns down those of particle p's accepted trial paths that cross a node or fail the nodal action.
inline void judge_nodes(const Replica& r, Windows windows, int p, const Stream& stream) {
  const Distances d(r);
  const int begin = windows.begin();
  const Vec* reference = &r.bead(0, 0);
  auto is_alive = [&](int k) { return mask(windows.inside(k)) && verdict(r, windows, windows.of_link(k), p) > 0; };
  auto each_alive = [&](auto body) {
    each_matrix(r, windows.links(), [&](int j, const Squad& squad) {
      const mask alive = is_alive(begin + j);
      if (squad.needs(alive)) body(begin + j, RowUpdate{KeptMatrices(r, j), p}, squad, alive);
    });
  };
  // Keeps a window if the sum of term(k) over its links is at least bound(its first slice).
  auto test_windows = [&](auto term, auto bound) {
    r.team.in_squads(windows.count, r.team.width_for(windows.count, windows.span), [&](int w, const Squad& squad) {
      real& decision = verdict(r, windows, w, p);
      const mask alive = decision > 0;
      if (!squad.needs(alive)) return;
      const int first = windows.boundary(w), last = windows.boundary(w + 1);
      real sum = 0;
      squad.share(last - first, [&](int j) { sum += term(first + j, first, last); });
      const mask passed = squad.sum(sum) >= bound(first);
      squad.wait();
      squad.share(1, [&](int) { decision = indicator(alive && passed); });
    });
  };
  auto crossing = [&](int k, int first, int) { return k == first ? real(0) : select(d.trial[k] > 0, 0, -1 / kTiny); };

  // The determinant was negative only where rounding had made it so.
  r.team.each(windows.links(), [&](int j) {
    const int k = begin + j;
    if (!any(is_alive(k))) return;
    const RowUpdate u{KeptMatrices(r, j), p};
    d.trial[k] = u.propose(trial_kernel(r, k, 0), r.trial(k, p), reference) * d.present[k];
  });
  test_windows(crossing, [](int) { return real(0); });

  each_alive([&](int k, RowUpdate u, const Squad& squad, mask) {
    auto bead = [&](int i) { return (i == p ? r.trials : r.beads)[k * r.N + i]; };
    const real distance = u.distance(squad, Desk(r, squad), bead, reference);
    squad.share(1, [&](int) { d.trial[k] = distance; });
  });
  test_windows(
      [&](int k, int first, int last) {
        const real here = d.present[k], next = d.present[d.index(k + 1)];
        return crossing(k, first, last) + nodal_log_ratio(k == first ? here : d.trial[k],
                                                          k + 1 == last ? next : d.trial[k + 1], here, next,
                                                          r.task.system.t);
      },
      [&](int first) { return log(stream.uniform(first * r.N + p).a); });

  each_alive([&](int k, RowUpdate u, const Squad& squad, mask accepted) {
    u.adopt(squad, accepted);
    squad.share(1, [&](int) { d.present[k] = select(accepted, d.trial[k], d.present[k]); });
  });
}

// The distance of slice k, whose factors are kept in this slot.
inline real distance_and_factors(const Replica& r, const Squad& squad, int k, int slot) {
  const KeptMatrices kept(r, slot);
  auto bead = [&](int i) { return r.bead(k, i); };
  return fresh_distance(r, squad, k, bead, 0, [&](const Desk& desk) {
    squad.share(kOrder, [&](int i) {
      auto copy = [&](Matrix to, Matrix from) {
        set_row<kOrder>(to[i], [row = from.row(i)](int j) { return row[j]; });
      };
      copy(kept.dual, desk.dual);
      copy(kept.slope, desk.slope);
      copy(kept.bend, desk.bend);
    });
  });
}

// Leaves the distances of all slices up to date.
inline void restricted_bisection_pass(Replica& r) {
  shuffle_labels(r, shift_for_reference(r, 0));
  const int span = r.task.lockstep.bisection_span;
  const Windows all = Windows::tiling(r.M, span, r.random.pick(span));
  pin_ends(r, all, r.N);
  draw_bridges(r, all, r.N);
  test_links(r, all, {0, 1, r.N}, r.random.open(kAcceptance));
  const Stream node_stream = r.random.open(kNodeAcceptance);
  const Distances d(r);
  const int together = r.team.windows_at_once(span);
  ROLLED
  for (int w = 0; w < all.count; w += together) {
    const Windows windows = all.part(w, together);
    const int skipped = w > 0, count = lesser(windows.end(), r.M - 1) - windows.begin() + 1 - skipped;
    each_matrix(r, count, [&](int job, const Squad& squad) {
      const int j = job + skipped, k = windows.begin() + j;
      const real distance = distance_and_factors(r, squad, k, j);
      squad.share(1, [&](int) { d.present[k] = distance; });
    });
    ROLLED
    for (int p = 0; p < r.N; p++) {
      r.team.may_pause();
      judge(r, windows, p, 1);
      judge_nodes(r, windows, p, node_stream);
      trade(r, windows, {p, 1, 1});
    }
  }
  count_bisections(r, all);
}
