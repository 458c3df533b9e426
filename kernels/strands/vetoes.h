// Weak repulsion, at a small share of the price of its sum.
//
// A strand is accepted with the chance exp(-U) of its own pair action U, whatever it replaces. That is a Metropolis
// rule too. It is also the chance that no event falls into a length U of a Poisson process. Each link of each partner
// gets a stretch of that process as long as task.system.pairs.ceiling, and an event within the first u of it vetoes the
// strand. So only the few links that have an event are looked at. The rule holds a link's action u between 0 and the
// ceiling.
#pragma once
#include "strands/interaction.h"

// For a trial strand with this cap, in the place of strand s.
inline bool is_vetoed(Fluid& f, int w, int s, const Cap& cap) {
  const Strand trial = f.trial(w);
  const int partners = find_partners(f, w, cap, [](real) { return true; });
  const scalar ceiling = f.task.system.pairs.ceiling, per_ceiling = 1 / ceiling;
  const scalar links = trial.links, per_link = 1 / links, stretches = partners * links;
  PairVetoes vetoes(f.task.system);
  f.noise.each_event(ceiling * stretches, [&](Lanes n, real time) {
    const real stretch = truncate(at_most(at_least(time * per_ceiling, 0), stretches - 1));
    const real listed = truncate((stretch + 0.5f) * per_link), k = stretch - listed * links;
    const real partner = table_entry(f.partners, listed);
    const Ends apart = separation(trial.own_link(k), f.beads_of(0).link_at(partner, f.strand_size, k));
    vetoes.add(apart, time - ceiling * stretch, n.exists() && partner != real(s));
  });
  return f.crew.anywhere(vetoes.found());
}
