// Vector math for the CPU platform, good to a few units in the last place, with no calls to libm.
#pragma once
#include "platform/cpu/real.h"
#include "platform/series.h"

constexpr int kMantissaBits = kSingle ? 23 : 52;

inline real abs(real x) { return (native_real)((native_mask)x.v & ~(native_mask)real(-scalar(0)).v); }

#if X86_FLOAT_LANES == 16
inline real min(real a, real b) { return (native_real)_mm512_min_ps(a.v, b.v); }
inline real max(real a, real b) { return (native_real)_mm512_max_ps(a.v, b.v); }
inline real sqrt(real x) { return (native_real)_mm512_sqrt_ps(x.v); }
inline real rough_rsqrt(real x) { return (native_real)_mm512_rsqrt14_ps(x.v); }
#elif X86_FLOAT_LANES == 8
inline real min(real a, real b) { return (native_real)_mm256_min_ps(a.v, b.v); }
inline real max(real a, real b) { return (native_real)_mm256_max_ps(a.v, b.v); }
inline real sqrt(real x) { return (native_real)_mm256_sqrt_ps(x.v); }
inline real rough_rsqrt(real x) { return (native_real)_mm256_rsqrt_ps(x.v); }
#else
inline real min(real a, real b) { return a.v < b.v ? a.v : b.v; }
inline real max(real a, real b) { return a.v > b.v ? a.v : b.v; }
inline real sqrt(real x) {
  for (int lane = 0; lane < kLanes; lane++)
    x.v[lane] = kSingle ? __builtin_sqrtf(x.v[lane]) : __builtin_sqrt(x.v[lane]);
  return x;
}
#endif

inline real rsqrt(real x) {
#if X86_FLOAT_LANES
  real y = rough_rsqrt(x);
  return y + (0.5f * y) * (1 - x * y * y);
#else
  return 1 / sqrt(x);
#endif
}

// Adding this pushes the fraction out of the mantissa, and leaves the nearest integer in its low bits.
constexpr scalar kRounder = 1.5 * (1ull << kMantissaBits);
inline real nearest(real x) { return (x + kRounder) - kRounder; }
inline native_index to_index(real x) { return __builtin_convertvector(x.v, native_index); }
inline real truncate(real x) { return __builtin_convertvector(to_index(x), native_real); }

// Saturates instead of overflowing or underflowing.
inline real exp(real x) {
  constexpr scalar limit = kSingle ? 86 : 700;
  x = min(max(x, -limit), limit);
  real shifted = x * scalar(1.4426950408889634) + kRounder, n = shifted - kRounder;
  real rest = (x - n * scalar(0.693359375)) + n * scalar(2.1219444005469058e-4);
  real power = series<0, 1, kSingle ? 7 : 13, true>(rest);
  return (native_real)((native_mask)power.v + ((native_mask)shifted.v << kMantissaBits));
}

// For normal x > 0. ln m = 2 atanh((m - 1) / (m + 1)), with m the mantissa scaled into [1/sqrt 2, sqrt 2).
inline real log(real x) {
  native_mask exponent = ((native_mask)x.v - (native_mask)real(scalar(0.7071067811865476)).v) >> kMantissaBits;
  real m = (native_real)((native_mask)x.v - (exponent << kMantissaBits)), z = (m - 1) / (m + 1);
  real n = real((native_real)(exponent + (native_mask)real(kRounder).v)) - kRounder;
  return n * scalar(0.6931471805599453) + (z + z) * series<1, 2, kSingle ? 9 : 21, false>(z * z);
}

// For x >= 1: the whole part n of its binary logarithm, and power = 2^-n.
inline real octave_of(real x, real& power) {
  const native_mask one = (native_mask)real(1).v, octave = ((native_mask)x.v - one) >> kMantissaBits;
  power = (native_real)(one - (octave << kMantissaBits));
  return real((native_real)(octave + (native_mask)real(kRounder).v)) - kRounder;
}

// Sine and cosine of 2 pi turns.
inline void sincos_turns(real turns, real& sine, real& cosine) {
  real shifted = 2 * turns + kRounder, x = (2 * turns - (shifted - kRounder)) * scalar(3.141592653589793);
  native_mask sign = (native_mask)shifted.v << (8 * sizeof(scalar) - 1);
  sine = (native_real)((native_mask)(x * series<1, 2, kSingle ? 11 : 21, true>(-x * x)).v ^ sign);
  cosine = (native_real)((native_mask)series<0, 2, kSingle ? 12 : 22, true>(-x * x).v ^ sign);
}
