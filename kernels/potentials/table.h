// V from a spline in the squared chord.
#pragma once
#include "core/spline.h"
#include "core/task.h"

struct PairPotential {
  OctaveSpline spline;
  explicit PairPotential(const Task& task) : spline(task.potential_table) {}
  template <class Number>
  Number energy(Number s, Number) const {
    return spline(s);
  }
};
