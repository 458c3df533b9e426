// Automatic derivatives.
#pragma once
#include "platform/chosen.h"

// A number with its derivative along one direction, so that a potential need not spell out its slope.
struct Dual {
  real value, slope;
};
inline Dual operator+(Dual a, Dual b) { return {a.value + b.value, a.slope + b.slope}; }
inline Dual operator-(Dual a, Dual b) { return {a.value - b.value, a.slope - b.slope}; }
inline Dual operator*(Dual a, Dual b) { return {a.value * b.value, a.slope * b.value + a.value * b.slope}; }
inline Dual operator*(real a, Dual b) { return {a * b.value, a * b.slope}; }
inline Dual operator+(real a, Dual b) { return {a + b.value, b.slope}; }
inline Dual operator-(real a, Dual b) { return {a - b.value, -b.slope}; }
inline Dual operator-(Dual a, real b) { return {a.value - b, a.slope}; }

inline Dual exp(Dual x) {
  real y = exp(x.value);
  return {y, y * x.slope};
}
inline Dual rsqrt(Dual x) {
  real y = rsqrt(x.value);
  return {y, (-0.5f * y) * (y * y * x.slope)};
}
inline Dual sqrt(Dual x) {
  real y = sqrt(x.value);
  return {y, 0.5f * x.slope / y};
}
inline Dual operator/(Dual a, Dual b) {
  const real inverse = 1 / b.value, y = a.value * inverse;
  return {y, (a.slope - y * b.slope) * inverse};
}

// These work on both kinds of number. The bound wins over what is not a number.
inline real value_of(real x) { return x; }
inline real value_of(Dual x) { return x.value; }
inline real at_least(real x, scalar floor) { return max(x, real(floor)); }
inline Dual at_least(Dual x, scalar floor) { return {at_least(x.value, floor), select(x.value > floor, x.slope, 0)}; }
inline real at_most(real x, scalar top) { return min(x, real(top)); }
inline Dual at_most(Dual x, scalar top) { return {at_most(x.value, top), select(x.value < top, x.slope, 0)}; }
inline real smaller(real a, real b) { return min(a, b); }
inline Dual smaller(Dual a, Dual b) { return {min(a.value, b.value), select(a.value < b.value, a.slope, b.slope)}; }
