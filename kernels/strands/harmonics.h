// Sums of Legendre polynomials, into a replica's histograms.
#pragma once
#include "estimators/bins.h"
#include "strands/fluid.h"

inline double* histograms_of(const Fluid& f) {
  return f.task.state.histograms + (long long)f.task.state.histogram_length * f.row;
}

inline void add_legendre_sums(const Fluid& f, const LegendreSums& legendre, int column) {
  UNROLLED
  for (int l = 0; l < kLegendreOrders; l++) {
    const scalar total = common(f.crew.sum(legendre.sums[l]));
    f.crew.once([&] { histograms_of(f)[column + l] += total; });
  }
}

// The sums of P_l over all pairs, by the addition theorem: P_l(q.q') = sum_m Q_lm(z) Q_lm(z') Re(w^m conj(w')^m), where
// w = x + iy and Q_lm is Schmidt's semi-normalised Legendre function without its power of the sine. It works in the
// space after the beads.
inline void add_harmonics(const Fluid& f, Beads beads, int N, double* sums) {
  const int pitch = in_whole_vectors(N);
  scalar *const re = beads.after_last(), *const im = re + pitch, *lower = im + pitch, *upper = lower + pitch;
  real diagonal = 1;
  ROLLED
  for (int m = 0; m <= kLegendreOrders; m++) {
    if (m > 1) diagonal *= sqrt(real(1 - scalar(0.5) / m));
    f.crew.along(N, [&](Lanes i) {
      const Vec q = beads[i];
      const real a = i.load(re), b = i.load(im);
      i.store(re, m ? a * q.x - b * q.y : real(1));
      i.store(im, m ? a * q.y + b * q.x : real(0));
      i.store(lower, 0);
      i.store(upper, 0);
    });
    ROLLED
    for (int l = m; l <= kLegendreOrders; l++) {
      const real scale = l > m ? rsqrt(real(l * l - m * m)) : real(0), first = l > m ? real(0) : diagonal;
      const real up = (2 * l - 1) * scale, down = sqrt(real(greater((l - 1) * (l - 1) - m * m, 0))) * scale;
      real cosines = 0, sines = 0;
      f.crew.along(N, [&](Lanes i) {
        const real q = first + up * beads[i].z * i.load(upper) - down * i.load(lower);
        i.store(lower, q);
        cosines += select(i.exists(), q * i.load(re), 0);
        sines += select(i.exists(), q * i.load(im), 0);
      });
      scalar* const newest = lower;
      lower = upper;
      upper = newest;
      f.crew.sum_in_place(cosines, sines);
      const scalar pairs = common(0.5f * (cosines * cosines + sines * sines - real(m ? 0 : N)));
      if (l) f.crew.once([&] { sums[l - 1] += pairs; });
    }
  }
}
