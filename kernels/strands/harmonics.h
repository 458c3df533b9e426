// Sums of Legendre polynomials, into a replica's histograms.
#pragma once
#include "estimators/bins.h"
#include "strands/fluid.h"

inline double* histograms_of(const Fluid& f) {
  return f.task.state.histograms + (long long)f.task.state.histogram_length * f.row;
}

// It does not wait for memory.
inline void add_to_histograms(const Fluid& f, int column, real value) {
  f.crew.along(1, [&](Lanes lane) { lane.count(histograms_of(f) + column, 0, value); });
}

inline void add_legendre_sums(const Fluid& f, const LegendreSums& legendre, int column) {
  UNROLLED
  for (int l = 0; l < kLegendreOrders; l++) {
    const scalar total = common(f.crew.sum(legendre.sums[l]));
    f.crew.once([&] { histograms_of(f)[column + l] += total; });
  }
}

// A step of the recurrence Q_lm = up z Q_(l-1)m - down Q_(l-2)m.
struct Recurrence {
  real up, down;
  Recurrence() = default;
  Recurrence(int l, int m) {
    const real scale = l > m ? rsqrt(real(l * l - m * m)) : real(0);
    up = (2 * l - 1) * scale;
    down = sqrt(real(greater((l - 1) * (l - 1) - m * m, 0))) * scale;
  }
};

// Calls use(l, m, re, im) with the sum of Q_lm(z) w^m over the beads, for m <= l <= most. Here w = x + iy, and Q_lm is
// Schmidt's semi-normalised Legendre function without its power of the sine, so that
// P_l(q.q') = sum_m Q_lm(z) Q_lm(z') Re(w^m conj(w')^m). It works in the space after the beads.
template <class Use>
inline void each_harmonic(const Fluid& f, Beads beads, int N, int most, Use use) {
  constexpr int kAtOnce = 7;  // orders l in one pass over the beads
  const int pitch = in_whole_vectors(N);
  scalar *const re = beads.after_last(), *const im = re + pitch, *const lowers = im + pitch,
                *const uppers = lowers + pitch;
  real diagonal = 1;
  ROLLED
  for (int m = 0; m <= most; m++) {
    if (m > 1) diagonal *= sqrt(real(1 - scalar(0.5) / m));
    ROLLED
    for (int first = m; first <= most; first += kAtOnce) {
      const bool begins = first == m, goes_on = first + kAtOnce <= most;
      Recurrence steps[kAtOnce];
      real cosines[kAtOnce] = {}, sines[kAtOnce] = {};
      UNROLLED
      for (int n = 0; n < kAtOnce; n++) steps[n] = {first + n, m};
      f.crew.along(N, [&](Lanes i) {
        const Vec q = beads[i];
        real a = m ? i.load(re) : real(1), b = m ? i.load(im) : real(0);
        real lower = begins ? real(0) : i.load(lowers), upper = begins ? real(0) : i.load(uppers);
        if (!goes_on) {
          i.store(re, a * q.x - b * q.y);
          i.store(im, a * q.y + b * q.x);
        }
        a = select(i.exists(), a, 0);
        b = select(i.exists(), b, 0);
        const real z = select(i.exists(), q.z, 0);
        UNROLLED
        for (int n = 0; n < kAtOnce; n++) {
          const real next = begins && n == 0 ? diagonal : steps[n].up * z * upper - steps[n].down * lower;
          lower = upper;
          upper = next;
          cosines[n] += next * a;
          sines[n] += next * b;
        }
        if (goes_on) {
          i.store(lowers, lower);
          i.store(uppers, upper);
        }
      });
      UNROLLED
      for (int n = 0; n < kAtOnce; n++) {
        f.crew.sum_in_place(cosines[n], sines[n]);
        if (first + n <= most) use(first + n, m, cosines[n], sines[n]);
      }
    }
  }
}

// The sums of P_l over all pairs.
inline void add_harmonics(const Fluid& f, Beads beads, int N, double* sums) {
  each_harmonic(f, beads, N, kLegendreOrders, [&](int l, int m, real re, real im) {
    const scalar pairs = common(0.5f * (re * re + im * im - real(m ? 0 : N)));
    if (l) f.crew.along(1, [&](Lanes lane) { lane.count(sums, l - 1, pairs); });
  });
}
