// The action of two particles on one link: their pair action, or the primitive one, tau V on the link's first slice.
//
// PairPotential comes from one file of potentials/. Its energy(s, z) is tau V for the squared chord s and the
// difference z of the two heights, and works on `real` and on `Dual`. With a pair action it serves beyond the tables.
#pragma once
#include "actions/pair.h"
#include "core/vector.h"
#include "potentials/chosen.h"

constexpr bool kInteracting = kPairPotential || kGravity;

// `d` is the vector between the two particles.
inline PairLink<real> pair_link(const Ends& d) {
  return {dot(d.from, d.from) + kTiny, dot(d.to, d.to) + kTiny, chord_squared(d.from, d.to)};
}

struct PairAction {
  PairPotential potential;
  PairTable table;
  explicit PairAction(const Task& task) : potential(task), table(task) {}

  real operator()(const Ends& a, const Ends& b) const {
    const Ends d = a - b;
    const PairLink<real> link = pair_link(d);
    if constexpr (!kPairAction) return potential.energy(link.from, d.from.z);
    const real far = 0.5f * (potential.energy(link.from, d.from.z) + potential.energy(link.to, d.to.z));
    const mask near = table.reaches(link);
    if (!any(near)) return far;
    const real action = table(kActionPart, table.locate(link));
    return select(near, table.has(kPush) ? action + table.push(min(link.from, link.to)) : action, far);
  }
};
