// V = S exp(-d^2 / 2R^2).
#pragma once
#include "core/dual.h"
#include "core/task.h"

struct PairPotential {
  scalar strength, decay;
  explicit PairPotential(const Task& task) : strength(task.couplings[0]), decay(-0.5f / task.couplings[1]) {}
  template <class Number>
  Number energy(Number s, Number) const {
    return strength * exp(decay * s);
  }
};
