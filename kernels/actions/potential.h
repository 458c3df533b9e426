// The primitive action: tau V on every slice.
//
// PairPotential comes from one file of potentials/. Its energy(s, z) is tau V for the squared chord s and the
// difference z of the two heights, and works on `real` and on `Dual`.
#pragma once
#include "core/vector.h"
#include "potentials/chosen.h"

constexpr bool kInteracting = kPairPotential || kGravity;

inline real pair_energy(const PairPotential& potential, Vec a, Vec b) {
  const Vec d = a - b;
  return potential.energy(dot(d, d) + kTiny, d.z);
}
