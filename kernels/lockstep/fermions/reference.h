// Moves that need new factorisations: they change the reference, and so a column of every matrix, or several rows.
#pragma once
#include "lockstep/labels.h"
#include "lockstep/fermions/nodes.h"
#include "lockstep/moves/bridges.h"
#include "lockstep/moves/metropolis.h"
#include "lockstep/moves/rotation.h"

// Tests a move that has been made on slices begin ... begin + count - 1 against the nodes and their action.
// Returns where it may stay; there the distances are brought up to date.
inline mask confirm_nodes(const Replica& r, int begin, int count, mask moved, const Stream& stream, int item) {
  const Distances d(r);
  const mask inside = all_slices(r, begin, count, moved, [&](int k, const Squad& squad) {
    const real distance = fresh_distance(r, squad, k, [&](int i) { return r.bead(k, i); }, 0, [](const Desk&) {});
    squad.share(1, [&](int) { d.trial[d.index(k)] = distance; });
    return distance > 0;
  });
  if (!any(inside)) return inside;
  auto trial = [&](int k) {
    const int slice = wrapped(k, r.M);
    return (slice >= begin && slice < begin + count ? d.trial : d.present)[d.index(k)];
  };
  real log_ratio = 0;
  r.team.each(lesser(count + 1, r.M), [&](int j) {
    const int k = greater(begin - 1, 0) + j;
    log_ratio +=
        nodal_log_ratio(trial(k), trial(k + 1), d.present[d.index(k)], d.present[d.index(k + 1)], r.task.system.t);
  });
  const mask kept = stream.accepts(item, r.team.sum(log_ratio)) && inside;
  r.team.each(count, [&](int j) {
    const int at = d.index(begin + j);
    d.present[at] = select(kept, d.trial[at], d.present[at]);
  });
  return kept;
}

// Makes a judged move in a single window, and takes it back where `confirm(moved)` fails.
template <class Confirm>
inline mask trade_and_confirm(const Replica& r, Windows window, Groups group, Confirm confirm) {
  real& decision = verdict(r, window, 0, group.first);
  const mask moved = r.team.all(decision > 0);  // All have read it before it is overwritten.
  if (!any(moved)) return moved;
  trade(r, window, group);
  const mask kept = confirm(moved);
  r.team.each(1, [&](int) { decision = indicator(moved && !kept); });
  trade(r, window, group);
  return kept;
}

// Regrows some particles, chosen at random, in a window that has the reference in its middle.
inline void reference_pass(Replica& r, int particles) {
  const Windows window = Windows::at_seam(r.M, r.task.lockstep.reference_span);
  shuffle_labels(r, shift_for_reference(r, window.begin() + window.span / 2));
  pin_ends(r, window, particles);
  draw_bridges(r, window, particles);
  test_links(r, window, {0, 1, particles}, r.random.open(kAcceptance));
  const Stream node_stream = r.random.open(kNodeAcceptance);
  ROLLED
  for (int p = 0; p < particles; p++) {
    r.team.may_pause();
    judge(r, window, p, 1);
    const mask kept = trade_and_confirm(r, window, {p, 1, 1},
                                        [&](mask moved) { return confirm_nodes(r, 0, r.M, moved, node_stream, p); });
    r.count_moves(kReferenceTried, 1, indicator(kept));
  }
}

inline void restricted_rotation_pass(Replica& r, bool leaps) {
  shuffle_labels(r, 0);
  const Stream node_stream = r.random.open(kNodeAcceptance);
  rotation_pass(r, leaps, [&](mask moved, int p) { return confirm_nodes(r, 0, r.M, moved, node_stream, p); });
}
