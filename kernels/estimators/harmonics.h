// Sums of the spherical harmonics over the beads of a slice.
//
// Y_lm = Q_lm(z) w^m, with w = x + iy, and Q_lm Schmidt's semi-normalised Legendre function without its power of the
// sine. Then P_l(q.q') = sum_m Re(Y_lm(q) conj Y_lm(q')), for m from 0 to l.
#pragma once
#include "core/complex.h"
#include "core/terms.h"
#include "core/vector.h"

inline Complex power(Complex base, int exponent) {
  Complex product{1, 0};
  ROLLED
  for (; exponent; exponent /= 2, base = base * base)
    if (exponent % 2) product = product * base;
  return product;
}

// Q_lm over its leading coefficient, which obeys R_l = z R_(l-1) - step(l, m) R_(l-2).
struct MonicLegendre {
  real value = 1, lower = 0;

  static scalar step(int l, int m) { return scalar((l - 1) * (l - 1) - m * m) / scalar((2 * l - 1) * (2 * l - 3)); }
  void rise(real z, scalar step) { *this = {z * value - step * lower, value}; }
};

// Those of one pass over the beads.
struct Harmonics {
  static constexpr int kDegrees = 7;
  Complex of_degree[kDegrees];
};

// Calls use(l, the sum of Y_lm) for l from m to `most`.
template <class Slice, class Use>
inline void each_harmonic(const Slice& slice, int m, int most, Use use) {
  real leading = 1;
  ROLLED
  for (int n = 2; n <= m; n++) leading *= sqrt(real(1 - scalar(0.5) / n));
  ROLLED
  for (int first = m; first <= most; first += Harmonics::kDegrees) {
    scalar steps[Harmonics::kDegrees];
    UNROLLED
    for (int n = 0; n < Harmonics::kDegrees; n++) steps[n] = MonicLegendre::step(first + n + 1, m);
    const Harmonics sums = slice.sum_over_beads([&](Vec q) {
      const Complex wave = power({q.x, q.y}, m);
      MonicLegendre legendre;
      ROLLED
      for (int l = m + 1; l <= first; l++) legendre.rise(q.z, MonicLegendre::step(l, m));
      Harmonics own;
      UNROLLED
      for (int n = 0; n < Harmonics::kDegrees; n++) {
        own.of_degree[n] = {legendre.value * wave.re, legendre.value * wave.im};
        legendre.rise(q.z, steps[n]);
      }
      return own;
    });
    UNROLLED
    for (int n = 0; n < Harmonics::kDegrees; n++) {
      const int l = first + n;
      if (l > m) leading *= scalar(2 * l - 1) * rsqrt(real(l * l - m * m));
      if (l <= most) use(l, Complex{leading * sums.of_degree[n].re, leading * sums.of_degree[n].im});
    }
  }
}
