// Terms whose derivatives are impractical enter the energy through central differences. The thermodynamic form
// needs d/d(ln t). The virial form needs d/d(ln t) + (u / 2).grad, so there the beads move as well.
#pragma once
#include "lockstep/replica.h"
#include "lockstep/flow.h"

constexpr scalar kNudge = scalar(1) / kDifferenceSteps;

struct Nudge {
  bool virial, upward;
  explicit Nudge(int which) : virial(which / 2), upward(which % 2 == 0) {}
  scalar size() const { return upward ? kNudge : -kNudge; }
  Vec bead(const Replica& r, int k, int i) const {
    return unit(r.bead(k, i) + (virial ? size() / 2 : scalar(0)) * flow(r, k, i));
  }
};
