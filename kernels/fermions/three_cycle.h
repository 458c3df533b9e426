// Only even permutations stay within the nodes, so fermions exchange in threes. Each replica draws one of
// all the 3-cycles i -> j -> k of a window's far ends, in proportion to the free weight of its three spans.
#pragma once
#include "core/labels.h"
#include "fermions/reference.h"
#include "moves/bridges.h"

struct CycleTable {
  real *weights, *subtotals;  // weights[i][j]: the span from i to the end of j, over that to its own end
  int n;
  real total = 0;

  CycleTable(const Replica& r, Windows window, const Vec* ends_of_moved, int moved)
      : weights(r.matrices), subtotals(r.scratch.cycle_subtotals()), n(r.N) {
    const scalar stiffness = 1 / (4 * r.task.t * window.span);
    auto end = [&](int j) { return j < moved ? ends_of_moved[j] : r.bead(r.M, j); };
    r.team.each(n, n, [&](int i, int j) {
      const Vec start = r.bead(window.begin(), i);
      const real exponent = stiffness * (chord_squared(start, end(i)) - chord_squared(start, end(j)));
      weights[i * n + j] = exp(min(max(exponent, real(-20)), real(20)));
    });
    real part = 0;
    r.team.each(n, [&](int i) {
      real sum = 0;
      each_cycle_from(i, [&](int, int, real weight) { sum += weight; });
      subtotals[i] = sum, part += sum;
    });
    total = r.team.sum(part);
  }
  real weight(int i, int j, int k) const { return weights[i * n + j] * weights[j * n + k] * weights[k * n + i]; }

  // The cycles whose lowest label is i.
  template <class Visit>
  void each_cycle_from(int i, Visit visit) const {
    ROLLED
    for (int j = i + 1; j < n; j++) {
      ROLLED
      for (int k = i + 1; k < n; k++)
        if (k != j) visit(j, k, weight(i, j, k));
    }
  }

  // Sets the keys that give the chosen cycle the labels 0, 1, 2, and returns the chance of that choice.
  real choose(const Replica& r, Four<real> u) const {
    real first = 0, second = 1, third = 2, chosen = 0, passed = 0;
    ROLLED
    for (int i = 0; i + 2 < n; i++) {
      first = select(passed < u.a * total, real(i), first);
      passed += subtotals[i];
    }
    ROLLED
    for (int i = 0; i + 2 < n; i++) {
      if (!any(first == real(i))) continue;
      real left = select(first == real(i), u.b * subtotals[i], real(0));
      each_cycle_from(i, [&](int j, int k, real weight) {
        const mask reached = left > 0;
        second = select(reached, real(j), second), third = select(reached, real(k), third);
        chosen = select(reached, weight, chosen), left -= weight;
      });
    }
    r.team.each(n, [&](int i) {
      const real label = i;
      r.scratch.label_keys()[i] =
          select(first == label, -3, select(second == label, -2, select(third == label, -1, label)));
    });
    return chosen / total;
  }
};

// The window must end at the seam and must not have the reference inside.
inline void three_cycle(Replica& r, Windows window) {
  const int M = r.M, begin = window.begin();
  const Stream partners = r.random.open(kPartners);
  const real forward = CycleTable(r, window, nullptr, 0).choose(r, partners.uniform(0));
  relabel(r, 0);
  pin_ends(r, window, 3);
  r.team.each(3, [&](int i) { r.trial(M, i) = r.bead(M, (i + 1) % 3); });
  const CycleTable after(r, window, &r.trial(M, 0), 3);
  r.team.each(1, [&](int) { r.gain(begin, 0) = log(max(after.weight(0, 2, 1) / after.total / forward, real(kTiny))); });
  draw_bridges(r, window, 3);

  const Stream stream = r.random.open(kAcceptance), node_stream = r.random.open(kNodeAcceptance);
  judge(r, window, {0, 3, 1}, stream);
  const mask kept = trade_and_confirm(r, window, {0, 3, 1}, [&](mask moved) {
    // Most attempts cross a node, and signs alone cost a fraction of the distances.
    auto positive = [&](int k) { return has_positive_determinant(r, k, r.reference); };
    const mask inside = all_slices(r, begin + 1, window.span - 1, moved, positive);
    return confirm_nodes(r, begin + 1, window.span - 1, inside, node_stream, 0);
  });
  r.team.each(1, [&](int) { swap_where(kept, r.seam()[0], r.seam()[1]), swap_where(kept, r.seam()[1], r.seam()[2]); });
  r.count_moves(kExchangeTried, 1, indicator(kept));
}

inline void three_cycle_pass(Replica& r, int attempts) {
  const Windows window = Windows::at_seam(r.M, r.task.exchange_span);
  ROLLED
  for (int attempt = 0; attempt < attempts; attempt++) {
    if (attempt % 2 == 0) shuffle_labels(r, shift_for_reference(r, r.random.pick(window.begin() + 1)));
    three_cycle(r, window);
  }
}
