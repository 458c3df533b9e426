// Only even permutations stay within the nodes, so fermions exchange in threes. Each replica draws one of
// all the 3-cycles i -> j -> k of a window's far ends, in proportion to the free weight of its three spans.
#pragma once
#include "lockstep/labels.h"
#include "lockstep/fermions/reference.h"
#include "lockstep/moves/bridges.h"

// It borrows the desks.
struct CycleTable {
  real* weights;      // [i][j]: the span from i to the end of j, over that to its own end
  real* pair_totals;  // [i][j]: of the cycles that begin so, where i is their lowest label
  real* subtotals;    // [i]
  real total = 0;

  CycleTable(const Replica& r, Windows window, const Vec* ends_of_moved, int moved)
      : weights(r.desks), pair_totals(weights + kOrder * kOrder), subtotals(r.scratch.cycle_subtotals()) {
    const scalar stiffness = 1 / (4 * r.task.system.t * window.span);
    auto end = [&](int j) { return j < moved ? ends_of_moved[j] : r.bead(r.M, j); };
    r.team.each(kOrder, kOrder, [&](int i, int j) {
      const Vec start = r.bead(window.begin(), i);
      const real exponent = stiffness * (chord_squared(start, end(i)) - chord_squared(start, end(j)));
      weights[i * kOrder + j] = exp(min(max(exponent, real(-20)), real(20)));
    });
    r.team.each(kOrder, kOrder, [&](int i, int j) {
      real sum = 0;
      for (int k = i + 1; k < kOrder && j > i; k++)
        if (k != j) sum += weights[j * kOrder + k] * weights[k * kOrder + i];
      pair_totals[i * kOrder + j] = sum * weights[i * kOrder + j];
    });
    real part = 0;
    r.team.each(kOrder, [&](int i) {
      real sum = 0;
      ACROSS
      for (int j = 0; j < kOrder; j++) sum += pair_totals[i * kOrder + j];
      subtotals[i] = sum;
      part += sum;
    });
    total = r.team.sum(part);
  }
  real weight(int i, int j, int k) const {
    return weights[i * kOrder + j] * weights[j * kOrder + k] * weights[k * kOrder + i];
  }

  // Sets the keys that give the chosen cycle the labels 0, 1, 2. The team's leader gets the chance of that choice.
  real choose(const Replica& r, Four<real> u) const {
    real chance = 0;
    r.team.each(1, [&](int) {
      auto entry = [](const real* table, real i, real j) { return gather(table, i * kOrder + j); };
      const Drawn first = draw(u.a * total, 0, [&](int i) { return subtotals[i]; });
      const Drawn second = draw(u.b * first.weight, 1, [&](int j) { return entry(pair_totals, first.label, j); });
      const real opening = entry(weights, first.label, second.label);
      const Drawn third = draw(u.c * second.weight, 2, [&](int k) {
        const real closing = entry(weights, second.label, k) * entry(weights, k, first.label);
        return select(first.label < k && second.label != k, opening * closing, 0);
      });
      real* const keys = r.scratch.label_keys();
      ACROSS
      for (int i = 0; i < kOrder; i++) keys[i] = i;
      scatter(keys, first.label, -3);
      scatter(keys, second.label, -2);
      scatter(keys, third.label, -1);
      chance = third.weight / total;
    });
    return chance;
  }

 private:
  struct Drawn {
    real label, weight;
  };
  // The label at which the running sum of the weights passes `mark`, or the last with any weight.
  template <class Weight>
  static Drawn draw(real mark, real otherwise, Weight weight) {
    Drawn drawn{otherwise, 0};
    ACROSS
    for (int i = 0; i < kOrder; i++) {
      const real own = weight(i);
      const mask reached = mark > 0 && own > 0;
      drawn = {select(reached, real(i), drawn.label), select(reached, own, drawn.weight)};
      mark -= own;
    }
    return drawn;
  }
};

// The window must end at the seam and must not have the reference inside.
inline void three_cycle(Replica& r, Windows window) {
  const int M = r.M, begin = window.begin();
  const Stream partners = r.random.open(kPartners);
  const real forward = CycleTable(r, window, r.beads, 0).choose(r, partners.uniform(0));
  relabel(r, 0);
  pin_ends(r, window, 3);
  r.team.each(3, [&](int i) { r.trial(M, i) = r.bead(M, (i + 1) % 3); });
  const CycleTable after(r, window, &r.trial(M, 0), 3);
  r.team.each(1, [&](int) { r.gain(begin, 0) = log(max(after.weight(0, 2, 1) / after.total / forward, real(kTiny))); });
  draw_bridges(r, window, 3);

  test_links(r, window, {0, 3, 1}, r.random.open(kAcceptance));
  const Stream node_stream = r.random.open(kNodeAcceptance);
  judge(r, window, 0, 3);
  const mask kept = trade_and_confirm(r, window, {0, 3, 1}, [&](mask moved) {
    // Most attempts cross a node, and signs alone cost a fraction of the distances.
    auto positive = [&](int k, const Squad& squad) { return has_positive_determinant(r, squad, k, r.reference); };
    const mask inside = all_slices(r, begin + 1, window.span - 1, moved, positive);
    return confirm_nodes(r, begin + 1, window.span - 1, inside, node_stream, 0);
  });
  r.team.each(1, [&](int) { swap_where(kept, r.seam()[0], r.seam()[1]), swap_where(kept, r.seam()[1], r.seam()[2]); });
  r.count_moves(kExchangeTried, 1, indicator(kept));
}

inline void three_cycle_pass(Replica& r, int attempts) {
  const Windows window = Windows::at_seam(r.M, r.task.lockstep.exchange_span);
  ROLLED
  for (int attempt = 0; attempt < attempts; attempt++) {
    r.team.may_pause();
    if (attempt % 2 == 0) shuffle_labels(r, shift_for_reference(r, r.random.pick(window.begin() + 1)));
    three_cycle(r, window);
  }
}
