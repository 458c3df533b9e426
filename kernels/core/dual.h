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
inline Dual operator*(scalar a, Dual b) { return {a * b.value, a * b.slope}; }
inline Dual operator+(scalar a, Dual b) { return {a + b.value, b.slope}; }
inline Dual operator-(scalar a, Dual b) { return {a - b.value, -b.slope}; }

inline Dual exp(Dual x) {
  real y = exp(x.value);
  return {y, y * x.slope};
}
inline Dual rsqrt(Dual x) {
  real y = rsqrt(x.value);
  return {y, (-0.5f * y) * (y * y * x.slope)};
}
inline real at_least(real x, scalar floor) { return max(x, real(floor)); }
inline Dual at_least(Dual x, scalar floor) { return {at_least(x.value, floor), select(x.value > floor, x.slope, 0)}; }
