// Bisection of free or interacting paths.
#pragma once
#include "lockstep/labels.h"
#include "lockstep/moves/bridges.h"
#include "lockstep/moves/metropolis.h"

// Counts the verdicts on single particles. Windows with no bead inside are no attempt.
inline void count_bisections(const Replica& r, Windows windows) {
  real tried = 0, accepted = 0;
  r.team.each(windows.count, r.N, [&](int w, int i) {
    if (windows.boundary(w + 1) - windows.boundary(w) < 2) return;
    tried += 1;
    accepted += verdict(r, windows, w, i);
  });
  r.team.sum_in_place(tried, accepted);
  r.count_moves(kBisectionTried, tried, accepted);
}

// Regrows every particle in every window, after a random shift of time.
inline void bisection_pass(Replica& r) {
  const int shift = r.random.pick(r.M);
  shuffle_labels(r, shift);
  const Windows windows = Windows::tiling(r.M, r.task.lockstep.bisection_span);
  pin_ends(r, windows, r.N);
  draw_bridges(r, windows, r.N);
  settle(r, windows, 1, r.N);
  count_bisections(r, windows);
}
