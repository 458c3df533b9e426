// Each file of this folder has a PairAction: u = -ln(rho / rho_free) of two particles on one link. Its members are
//
//   reaches(link)                 whether it has a say in a PairLink
//   locate(link, place), action(place)   u, in two steps, so that many links can wait for memory together
//   terms(link)                   the PotentialTerms, given the link's change along the virial flow
//   shifted(s)                    the squared distance that two beads stand for, in g(r)
#pragma once
#include "core/dual.h"
#include "core/system.h"
#include "core/terms.h"

// The squared distances at the two ends of a link, and the squared step.
template <class Number>
struct PairLink {
  Number from, to, step;
};

// An action's changes; see estimators/potential.h.
struct PotentialTerms {
  real potential = 0, dilation = 0, along_flow = 0, kinetic = 0, overlaps = 0;
};
