// V = e^2 / d.
#pragma once
#include "core/dual.h"
#include "core/system.h"

struct PairPotential {
  scalar charge_squared;
  explicit PairPotential(const System& system) : charge_squared(system.pairs.couplings[0]) {}
  template <class Number>
  Number energy(Number s, Number) const {
    return charge_squared * rsqrt(s);
  }
};
