// V = S exp(-d^2 / 2R^2).
#pragma once
#include "core/dual.h"
#include "core/system.h"

struct PairPotential {
  scalar strength, decay;
  explicit PairPotential(const System& system)
      : strength(system.pairs.couplings[0]), decay(-0.5f / system.pairs.couplings[1]) {}
  template <class Number>
  Number energy(Number s, Number) const {
    return strength * exp(decay * s);
  }
};
