// Piecewise cubics that the host has fitted in double precision.
#pragma once
#include "core/dual.h"

struct Derivatives {
  real value, first, second;
};

// On kIntervals equal parts of [0, kEnd].
template <int kIntervals, int kEnd>
struct Spline {
  static constexpr int kSize = 4 * kIntervals;
  static constexpr scalar kPerUnit = scalar(kIntervals) / kEnd;
  const scalar* table;

  // One cubic, and a place in it.
  struct Piece {
    real a, b, c, d, u;
    Derivatives derivatives() const {
      const real du = d * u, inner = c + du, middle = b + u * inner, steeper = inner + du;
      return {a + u * middle, kPerUnit * (middle + u * steeper), 2 * kPerUnit * kPerUnit * (steeper + du)};
    }
  };
  Piece piece(real x) const {
    const real position = x * kPerUnit, interval = truncate(min(position, real(kIntervals - 1)));
    Piece found;
    table_row(table, interval, found.a, found.b, found.c, found.d);
    found.u = position - interval;
    return found;
  }
  Derivatives derivatives(real x) const { return piece(x).derivatives(); }
  real operator()(real x) const { return derivatives(x).value; }
  Dual operator()(Dual x) const {
    Derivatives y = derivatives(x.value);
    return {y.value, y.first * x.slope};
  }
};

// A function of the squared chord.
typedef Spline<kLinkIntervals, 4> ChordSpline;

// For a function that has detail on all scales near 0: each octave of x has the same number of equal intervals. It is
// constant outside [least, most].
struct OctaveSpline {
  const scalar* rows;
  scalar least, per_least, most, per_octave;

  explicit OctaveSpline(const scalar* table)
      : rows(table + 4), least(table[0]), per_least(table[1]), most(table[2]), per_octave(table[3]) {}

  // One cubic, and a place in it.
  template <class Number>
  struct Piece {
    real a, b, c, d;
    Number u;
    Number value() const { return a + u * (b + u * (c + d * u)); }
  };
  template <class Number>
  Piece<Number> piece(Number x) const {
    const Number scaled = per_least * at_most(at_least(x, least), most);
    real power;
    const real octave = octave_of(value_of(scaled), power);
    const Number position = (per_octave * power) * scaled - real(per_octave);
    const real interval = truncate(value_of(position));
    Piece<Number> found;
    table_row(rows, octave * per_octave + interval, found.a, found.b, found.c, found.d);
    found.u = position - interval;
    return found;
  }
  template <class Number>
  Number operator()(Number x) const {
    return piece(x).value();
  }
};
