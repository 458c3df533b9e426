// The three-body part of a fixed phase (physics/phase.h). Each bead of a strand keeps its G, so a move costs O(N).
#pragma once
#include "physics/phase.h"
#include "strands/interaction.h"

inline void find_gradients(const Fluid& f, int w) {
  ROLLED
  for (int s = w * f.N; s < (w + 1) * f.N; s++)
    f.crew.along(f.links_in(w) + 1, [&](Lanes k) {
      const Vec q = f.beads_of(s)[k];
      Vec sum{0, 0, 0};
      ROLLED
      for (int j = w * f.N; j < (w + 1) * f.N; j++)
        if (j != s) sum = sum + PairGradients(q, f.beads_of(j)[k]).own;
      f.gradients_of(s).set(k, sum);
    });
}

// Calls visit(the G of another strand, the old pair, the new pair) for the changed beads k of strand s.
template <class Visit>
inline void each_other_strand(const Fluid& f, int w, int s, int first, Lanes k, Visit visit) {
  const Vec now = (f.beads_of(s) + first)[k], tried = (f.trial(w) + first)[k];
  ROLLED
  for (int j = w * f.N; j < (w + 1) * f.N; j++) {
    const Vec partner = (f.beads_of(j) + first)[k];
    if (j != s) visit(f.gradients_of(j) + first, PairGradients(now, partner), PairGradients(tried, partner));
  }
}

// What the trial strand would add in the place of strand s. Running sums keep the large |g_ij|^2 out of it.
inline real added_by_triples(const Fluid& f, int w, int s, Changed changed) {
  const int links = f.links_in(w);
  real added = 0;
  f.crew.along(changed.beads(links), [&](Lanes k) {
    Vec old_sum{0, 0, 0}, new_sum{0, 0, 0};
    real change = 0;
    each_other_strand(f, w, s, changed.first(), k, [&](Beads theirs, PairGradients old, PairGradients fresh) {
      change += dot(fresh.other - old.other, theirs[k] - old.other) + dot(fresh.own, new_sum) - dot(old.own, old_sum);
      old_sum = old_sum + old.own;
      new_sum = new_sum + fresh.own;
    });
    added += select(k.exists(), changed.share(k, links) * change, 0);
  });
  return phase_strength(f.task.system) * f.crew.sum(added);
}

// Before the trial strand takes the place of strand s.
inline void update_gradients(const Fluid& f, int w, int s, Changed changed) {
  f.crew.along(changed.beads(f.links_in(w)), [&](Lanes k) {
    Vec sum{0, 0, 0};
    each_other_strand(f, w, s, changed.first(), k, [&](Beads theirs, PairGradients old, PairGradients fresh) {
      theirs.set(k, theirs[k] + select(k.exists(), fresh.other - old.other, {0, 0, 0}));
      sum = sum + fresh.own;
    });
    const Beads own = f.gradients_of(s) + changed.first();
    own.set(k, select(k.exists(), sum, own[k]));
  });
}
