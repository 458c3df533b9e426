// The action of two particles on one link: their pair action, or the primitive one, tau V on the link's first slice.
//
// PairPotential comes from one file of potentials/. Its energy(s, z) is tau V for the squared chord s and the
// difference z of the two heights, and works on `real` and on `Dual`. With a pair action it serves beyond the tables.
// The pair term of a fixed phase always has tables, which hold V too unless that is to be primitive.
#pragma once
#include "actions/pair.h"
#include "actions/phase.h"
#include "core/vector.h"
#include "potentials/chosen.h"

constexpr bool kInteracting = kPairPotential || kGravity;

// `d` is the vector between the two particles.
inline PairLink<real> pair_link(const Ends& d) {
  return {dot(d.from, d.from) + kTiny, dot(d.to, d.to) + kTiny, chord_squared(d.from, d.to)};
}

// Adds up the action of many pairs.
class PairSum {
 public:
  explicit PairSum(const Task& task) : potential(task), table(task), phase(phase_strength(task)) {}

  // A pair with a weight of 0 may be rubbish.
  void add(const Ends& d, real weight) {
    const PairLink<real> link = pair_link(d);
    const real at_start = potential.energy(link.from, d.from.z);
    if constexpr (kPairAction) {
      const mask near = table.reaches(link) && weight != 0;
      const mask beyond = !near && weight != 0, plain = kPotentialInTables ? beyond : weight != 0;
      primitive += weight * select(plain, 0.5f * (at_start + potential.energy(link.to, d.to.z)), 0);
      if constexpr (kFixedPhase)
        primitive +=
            weight * select(beyond, 0.5f * phase * (squared_gradient(link.from) + squared_gradient(link.to)), 0);
      waiting.push(near, link.from, link.to, link.step, weight);
      if (waiting.is_full()) look_up();
    } else {
      primitive += weight * select(weight != 0, at_start, 0);
    }
  }
  real total() {
    if constexpr (kPairAction && Queue::kRoom > 1) look_up();
    return primitive + tabulated;
  }

 private:
  const PairPotential potential;
  const PairTable table;
  const scalar phase;
  real primitive = 0, tabulated = 0;
  Queue waiting;

  // Each step waits long for the one before, so each is made for all in the queue.
  void look_up() {
    PairTable::Place<real> places[Queue::kRoom];
    const int count = lesser(waiting.take(), Queue::kRoom);
    for (int n = 0; n < count; n++)
      table.locate(PairLink<real>{waiting.get(n, 0), waiting.get(n, 1), waiting.get(n, 2)}, places[n]);
    real sum = tabulated;
    for (int n = 0; n < count; n++) {
      const PairTable::Place<real>& at = places[n];
      sum += waiting.get(n, 3) *
             (table(kActionPart, at, table.cell(kActionPart, at.cell)) + table.push(min(at.from, at.to)));
    }
    tabulated = sum;
  }
};
