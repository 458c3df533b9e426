// V = e^2 / d.
#pragma once
#include "core/dual.h"
#include "core/task.h"

struct PairPotential {
  scalar charge_squared;
  explicit PairPotential(const Task& task) : charge_squared(task.couplings[0]) {}
  template <class Number>
  Number energy(Number s, Number) const {
    return charge_squared * rsqrt(s);
  }
};
