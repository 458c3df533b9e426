// V = S (1 - 3 cos^2 w) / d^3 + (R / d)^12, with w the angle between the pair and the z axis.
#pragma once
#include "core/dual.h"
#include "core/system.h"

struct PairPotential {
  scalar strength, core_squared;
  explicit PairPotential(const System& system)
      : strength(system.pairs.couplings[0]), core_squared(system.pairs.couplings[1]) {}
  template <class Number>
  Number energy(Number s, Number z) const {
    // Deep in the core, where tau V is 10^18, it levels off instead of overflowing.
    const Number inverse = rsqrt(at_least(s, scalar(1e-3) * core_squared)), squared = inverse * inverse;
    const Number core = core_squared * squared, cubed = core * core * core;
    return strength * (inverse * squared) * (1 - 3 * (z * z * squared)) + cubed * cubed;
  }
};
