// Weak repulsion, at a small share of the price of its sum.
//
// A strand is accepted with the chance exp(-U) of its own pair action U, whatever it replaces. That is a Metropolis
// rule too. It is also the chance that no event falls into a length U of a Poisson process. Each link in the cells near
// one of the strand's gets a stretch of that process as long as task.system.pairs.ceiling, and an event within the
// first u of it vetoes the strand. So only the few links that have an event are looked at. The rule holds a link's
// action u between 0 and the ceiling.
#pragma once
#include "strands/interaction.h"

// For the trial strand, in the place of strand s.
inline bool is_vetoed(Fluid& f, int w, int s, const Absent& absent) {
  const Strand trial = f.trial(w);
  const scalar ceiling = f.task.system.pairs.ceiling, per_ceiling = 1 / ceiling;
  return f.link_cells.any_face(f.links_before(w), trial, [&](int count, auto near_link) {
    PairVetoes vetoes(f.task.system);
    f.noise.each_event(ceiling * count, [&](Lanes n, real time) {
      const real stretch = truncate(at_most(at_least(time * per_ceiling, 0), count - 1));
      const NearLink other = near_link(stretch);
      const Ends apart =
          separation(trial.own_link(other.k), f.beads_of(0).link_at(other.strand, f.strand_size, other.k));
      const mask is_there = other.strand != real(s) && !absent.has(other.strand);
      vetoes.add(apart, time - ceiling * stretch, n.exists() && is_there && middles_are_near(f, apart));
    });
    return f.crew.anywhere(vetoes.found());
  });
}
