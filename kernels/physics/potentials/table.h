// V from a spline in the squared chord.
#pragma once
#include "core/spline.h"
#include "core/system.h"

struct PairPotential {
  OctaveSpline spline;
  explicit PairPotential(const System& system) : spline(system.pairs.potential_table) {}
  template <class Number>
  Number energy(Number s, Number) const {
    return spline(s);
  }
};
