// Free particles, or a potential that is all within the tables of its pair action.
#pragma once
#include "core/dual.h"
#include "core/system.h"

struct PairPotential {
  explicit PairPotential(const System&) {}
  template <class Number>
  Number energy(Number, Number) const {
    return Number{};
  }
};
