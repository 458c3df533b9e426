// Piecewise cubics that the host has fitted in double precision, on kIntervals equal parts of [0, kEnd].
#pragma once
#include "core/dual.h"

struct Derivatives {
  real value, first, second;
};

template <int kIntervals, int kEnd>
struct Spline {
  static constexpr int kSize = 4 * kIntervals;
  const scalar* table;

  Derivatives derivatives(real x) const {
    constexpr scalar per_unit = scalar(kIntervals) / kEnd;
    real a, b, c, d, position = x * per_unit, interval = truncate(min(position, real(kIntervals - 1)));
    table_row(table, interval, a, b, c, d);
    real u = position - interval, du = d * u, inner = c + du, middle = b + u * inner;
    const real steeper = inner + du;
    return {a + u * middle, per_unit * (middle + u * steeper), 2 * per_unit * per_unit * (steeper + du)};
  }
  real operator()(real x) const { return derivatives(x).value; }
  Dual operator()(Dual x) const {
    Derivatives y = derivatives(x.value);
    return {y.value, y.first * x.slope};
  }
};

// A function of the squared chord.
typedef Spline<kLinkIntervals, 4> ChordSpline;
