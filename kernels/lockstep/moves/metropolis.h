// The Metropolis step of every move that regrows windows.
#pragma once
#include "lockstep/replica.h"
#include "lockstep/windows.h"
#include "lockstep/moves/potential.h"

// `count` groups of `size` particles with consecutive labels. A group's paths in a window stand or fall together.
struct Groups {
  int first, size, count;
  int leader(int g) const { return first + g * size; }
};

// The decision on a group in a window: 1 or 0. It takes the place of the first of its gains.
inline real& verdict(const Replica& r, const Windows& windows, int w, int leader) {
  return r.gain(windows.boundary(w), leader);
}

// Tests the links of all groups at once. Without a potential that is the verdict. With one, its place holds the
// action that the potential may add, until `judge` has found that.
inline void test_links(const Replica& r, Windows windows, Groups groups, const Stream& stream) {
  const int jobs = windows.count * groups.count;
  r.team.in_squads(jobs, r.team.width_for(jobs, windows.span / 4), [&](int job, const Squad& squad) {
    const int w = quotient(job, groups.count), leader = groups.leader(job - w * groups.count);
    const int begin = windows.boundary(w);
    real log_ratio = 0;
    squad.share(windows.boundary(w + 1) - begin, [&](int j) {
      for (int i = leader; i < leader + groups.size; i++) log_ratio += r.gain(begin + j, i);
    });
    const real margin = squad.sum(log_ratio) - log(stream.uniform(begin * r.N + leader).a);
    squad.wait();
    squad.share(1, [&](int) { r.gain(begin, leader) = kInteracting ? margin : indicator(margin >= 0); });
  });
}

// Tests the potential, for one group whose links have been tested.
inline void judge(const Replica& r, Windows windows, int leader, int size) {
  if constexpr (!kInteracting) return;
  real* const changes = r.scratch.potential_changes();
  const int links = windows.links();
  r.team.in_squads(links, r.team.width_for(links, kPairPotential ? r.N - 1 : 1), [&](int j, const Squad& squad) {
    const int k = windows.begin() + j;
    const real change = squad.sum(kPairAction || windows.inside(k) ? potential_change(r, k, leader, size, squad) : 0);
    squad.share(1, [&](int) { changes[k] = change; });
  });
  r.team.each(windows.count, [&](int w) {
    real margin = verdict(r, windows, w, leader);
    for (int k = windows.boundary(w); k < windows.boundary(w + 1); k++) margin -= changes[k];
    verdict(r, windows, w, leader) = indicator(margin >= 0);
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
  test_links(r, windows, {0, size, count}, r.random.open(kAcceptance));
  const int together = kInteracting ? 1 : count;
  ROLLED
  for (int g = 0; g < count; g += together) {
    r.team.may_pause();
    judge(r, windows, g * size, size);
    trade(r, windows, {g * size, size, together});
  }
}
