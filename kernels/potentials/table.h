// V from a spline in d.
#pragma once
#include "core/spline.h"
#include "core/task.h"

struct PairPotential {
  Spline<kPotentialIntervals, 2> spline;
  explicit PairPotential(const Task& task) : spline{task.potential_table} {}
  template <class Number>
  Number energy(Number s, Number) const {
    return spline(s * rsqrt(s));
  }
};
