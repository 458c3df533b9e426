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

// Adds up the action of many pairs.
class PairSum {
 public:
  explicit PairSum(const Task& task) : potential(task), table(task) {}

  // A pair with a weight of 0 may be rubbish.
  void add(const Ends& a, const Ends& b, real weight) {
    const Ends d = a - b;
    const PairLink<real> link = pair_link(d);
    const real at_start = potential.energy(link.from, d.from.z);
    if constexpr (kPairAction) {
      const mask near = table.reaches(link) && weight != 0;
      primitive += weight * select(near || weight == 0, 0, 0.5f * (at_start + potential.energy(link.to, d.to.z)));
      waiting[kBatch > 1 ? count : 0] = {link, select(near, weight, 0)};
      if ((count += any(near)) == kBatch) look_up();
    } else {
      primitive += weight * select(weight != 0, at_start, 0);
    }
  }
  real total() {
    if constexpr (kPairAction) look_up();
    return primitive + tabulated;
  }

 private:
  struct Waiting {
    PairLink<real> link;
    real weight;
  };
  const PairPotential potential;
  const PairTable table;
  real primitive = 0, tabulated = 0;
  int count = 0;
  Waiting waiting[kPairAction ? kBatch : 1];

  // Each step waits long for the one before, so each is made for a whole batch.
  void look_up() {
    PairTable::Place<real> places[kBatch];
    auto each = [&](auto body) {
      for (int n = 0; n < kBatch && n < count; n++) body(waiting[n], places[n]);
    };
    real in_cells = tabulated;
    each([&](const Waiting& pair, auto& place) { place = table.locate(pair.link); });
    each([&](const Waiting& pair, const auto& place) {
      in_cells += pair.weight * (table(kActionPart, place) + table.push(min(pair.link.from, pair.link.to)));
    });
    tabulated = in_cells, count = 0;
  }
};
