// The Metropolis step of every move that regrows windows.
#pragma once
#include "core/replica.h"
#include "core/windows.h"
#include "moves/potential.h"

// `count` groups of `size` particles with consecutive labels. A group's paths in a window stand or fall together.
struct Groups {
  int first, size, count;
  int leader(int g) const { return first + g * size; }
};

// The decision on a group in a window: 1 or 0. It takes the place of the first of its gains.
inline real& verdict(const Replica& r, const Windows& windows, int w, int leader) {
  return r.gain(windows.boundary(w), leader);
}

// Tests the links and the potential. Interacting particles must come one group at a time.
inline void judge(const Replica& r, Windows windows, Groups groups, const Stream& stream) {
  if constexpr (kInteracting)
    r.team.each(windows.links(), [&](int j) {
      const int k = windows.begin() + j;
      if (kPairAction || windows.inside(k))
        r.gain(k, groups.first) -= potential_change(r, k, groups.first, groups.size);
    });
  r.team.each(windows.count, groups.count, [&](int w, int g) {
    const int leader = groups.leader(g), begin = windows.boundary(w), end = windows.boundary(w + 1);
    real log_ratio = 0;
    ROLLED
    for (int i = leader; i < leader + groups.size; i++)
      for (int k = begin; k < end; k++) log_ratio += r.gain(k, i);
    verdict(r, windows, w, leader) = indicator(stream.accepts(begin * r.N + leader, log_ratio));
  });
}

// Trades present and trial paths wherever the verdict is 1. Doing so again takes the move back.
inline void trade(const Replica& r, Windows windows, Groups groups) {
  struct Slice {
    Vec *beads, *trials;
    const real* verdicts;
    bool moves;
  };
  r.team.each(
      windows.links(), groups.count,
      [&](int j) {
        const int k = windows.begin() + j, w = windows.of_link(k);
        return Slice{&r.bead(k + 1, 0), &r.trial(k + 1, 0), &verdict(r, windows, w, 0),
                     k + 1 == r.M || k + 1 < windows.boundary(w + 1)};
      },
      [=](const Slice& slice, int g) {
        if (!slice.moves) return;
        const int leader = groups.leader(g);
        const mask accepted = slice.verdicts[leader] > 0;
        ROLLED
        for (int i = leader; i < leader + groups.size; i++) swap_where(accepted, slice.beads[i], slice.trials[i]);
      });
}

// Settles the trial paths of the first `count` groups.
inline void settle(Replica& r, Windows windows, int size, int count) {
  const Stream stream = r.random.open(kAcceptance);
  const int together = kInteracting ? 1 : count;
  ROLLED
  for (int g = 0; g < count; g += together) {
    const Groups groups{g * size, size, together};
    judge(r, windows, groups, stream);
    trade(r, windows, groups);
  }
}
