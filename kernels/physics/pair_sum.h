// The action of two particles on one link: their pair action, or the primitive one, tau V on the link's first slice.
//
// PairPotential comes from one file of potentials/. Its energy(s, z) is tau V for the squared chord s and the
// difference z of the two heights, and works on `real` and on `Dual`. With a pair action it serves beyond the tables.
// The pair term of a fixed phase always has tables, which hold V too unless that is to be primitive.
#pragma once
#include "physics/pair_actions/chosen.h"
#include "physics/phase.h"
#include "core/vector.h"
#include "physics/potentials/chosen.h"

constexpr bool kInteracting = kPairPotential || kField;

// `d` is the vector between the two particles.
inline PairLink<real> pair_link(const Ends& d) {
  return {dot(d.from, d.from) + kTiny, dot(d.to, d.to) + kTiny, chord_squared(d.from, d.to)};
}

// Calls use(its action, its fourth number) for each link in the queue. Each step waits long for the one before, so each
// is made for all.
template <class Use>
inline void look_up_all(const PairAction& table, Queue& waiting, Use use) {
  PairAction::Place<real> places[Queue::kRoom];
  const int count = lesser(waiting.take(), Queue::kRoom);
  for (int n = 0; n < count; n++)
    table.locate(PairLink<real>{waiting.get(n, 0), waiting.get(n, 1), waiting.get(n, 2)}, places[n]);
  for (int n = 0; n < count; n++) use(table.action(places[n]), waiting.get(n, 3));
}

// Adds up the action of many pairs.
class PairSum {
 public:
  explicit PairSum(const System& system) : potential(system), table(system), phase(phase_strength(system)) {}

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
  const PairAction table;
  const scalar phase;
  real primitive = 0, tabulated = 0;
  Queue waiting;

  void look_up() {
    real sum = tabulated;
    look_up_all(table, waiting, [&](real action, real weight) { sum += weight * action; });
    tabulated = sum;
  }
};

// Finds whether any of many pairs has an action above its threshold. All of that action must be in the tables.
class PairVetoes {
 public:
  explicit PairVetoes(const System& system) : table(system) {}

  void add(const Ends& d, real threshold, mask exists) {
    const PairLink<real> link = pair_link(d);
    waiting.push(exists && table.reaches(link), link.from, link.to, link.step, at_least(threshold, kTiny));
    if (waiting.is_full()) look_up();
  }
  mask found() {
    if constexpr (Queue::kRoom > 1) look_up();
    return vetoed;
  }

 private:
  const PairAction table;
  mask vetoed = false;
  Queue waiting;

  void look_up() {
    look_up_all(table, waiting,
                [&](real action, real threshold) { vetoed = vetoed || (threshold > 0 && action > threshold); });
  }
};
