// Free particles.
#pragma once
#include "core/dual.h"
#include "core/task.h"

struct PairPotential {
  explicit PairPotential(const Task&) {}
  template <class Number>
  Number energy(Number s, Number) const {
    return 0 * s;
  }
};
