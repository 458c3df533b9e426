// A sweep of the paper's method is N of its steps. A step displaces one particle and makes one bridge of each
// chosen kind. Identical particles are renumbered at random before each step, so that the first two are any two.
#pragma once
#include "lockstep/labels.h"
#include "lockstep/paper/bridge.h"
#include "lockstep/paper/displacement.h"

inline void paper_steps(Replica& r) {
  auto chosen = [&](int move) { return r.task.lockstep.paper_moves >> move & 1; };
  for (int step = 0; step < r.N; step++) {
    r.team.may_pause();
    if (kIdentical || step == 0) shuffle_labels(r, r.random.pick(r.M));
    const int p = kIdentical ? 0 : step;
    if (chosen(kDisplacement)) displace(r, p);
    ROLLED
    for (int kind = 0; kind < 4; kind++) {
      const bool swaps = kind % 2, metric = kind / 2;
      const bool wanted = swaps ? chosen(kSwap) && r.N > 1 && (!metric || chosen(kMetricBridge))
                                : chosen(metric ? kMetricBridge : kBridge);
      if (wanted) bridge_move(r, p, swaps, metric, swaps ? kExchangeTried : metric ? kMetricBridgeTried : kBridgeTried);
    }
  }
  if constexpr (!kIdentical) relabel(r, shift_for_reference(r, 0));
}
