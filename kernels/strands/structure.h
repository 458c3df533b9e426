// The histograms of bosons and distinguishable particles, at a cost in proportion to their number.
#pragma once
#include "estimators/bins.h"
#include "estimators/sample.h"
#include "strands/paths.h"
#include "strands/worm.h"

inline double* histograms_of(const Fluid& f) { return f.task.histograms + (long long)f.task.histogram_length * f.row; }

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
      i.store(re, m ? a * q.x - b * q.y : real(1)), i.store(im, m ? a * q.y + b * q.x : real(0));
      i.store(lower, 0), i.store(upper, 0);
    });
    ROLLED
    for (int l = m; l <= kLegendreOrders; l++) {
      const real scale = l > m ? rsqrt(real(l * l - m * m)) : real(0), first = l > m ? real(0) : diagonal;
      const real up = (2 * l - 1) * scale, down = sqrt(real(greater((l - 1) * (l - 1) - m * m, 0))) * scale;
      real cosines = 0, sines = 0;
      f.crew.along(N, [&](Lanes i) {
        const real q = first + up * beads[i].z * i.load(upper) - down * i.load(lower);
        i.store(lower, q);
        cosines += select(i.exists(), q * i.load(re), 0), sines += select(i.exists(), q * i.load(im), 0);
      });
      scalar* const newest = lower;
      lower = upper, upper = newest;
      f.crew.sum_in_place(cosines, sines);
      const scalar pairs = common(0.5f * (cosines * cosines + sines * sines - real(m ? 0 : N)));
      if (l) f.crew.once([&] { sums[l - 1] += pairs; });
    }
  }
}

// Neighbouring slices say much the same, so only task.histogram_slices of them are looked at.
inline void measure_structure(Fluid& f) {
  const int N = f.N, bins = f.task.bins, slices = f.task.histogram_slices, first = f.noise.pick(f.M);
  const HistogramColumns columns(f.task);
  double* const histograms = histograms_of(f);
  const bool every_pair = N / 2 <= kMostPartners;
  const scalar weight = every_pair ? 1 : (N - 1) * (scalar(0.5) / kMostPartners);
  const Beads beads{f.strand_beads, 2 * N + 8};  // One slice, twice in a row
  LegendreSums legendre;
  ROLLED
  for (int slice = 0; slice < slices; slice++) {
    const int k = (first + slice * f.M / slices) % f.M;
    f.crew.each(N, [&](int i) { beads.set(i, f.path(i)[k]), beads.set(N + i, f.path(i)[k]); });
    f.crew.along(N, [&](Lanes i) { i.count(histograms + columns.latitude, latitude_bin(beads[i]), 1); });
    ROLLED
    for (int n = 1; n <= lesser(N / 2, kMostPartners); n++) {
      const Beads partners = beads + (every_pair ? n : 1 + f.noise.pick(N - 1));
      f.crew.along(every_pair && 2 * n == N ? n : N, [&](Lanes i) {
        const real s = select(i.exists(), measured_chord_squared(f.task, chord_squared(beads[i], partners[i])), 0);
        i.count(histograms + columns.chord, chord_bin(s, bins), weight);
        i.count(histograms + columns.geodesic, geodesic_bin(s, bins), weight);
        if (every_pair) legendre.add(s, indicator(i.exists()));
      });
    }
    if (!every_pair) add_harmonics(f, beads, N, histograms + columns.legendre);
  }
  if (every_pair) add_legendre_sums(f, legendre, columns.legendre);
}

// g(r) at short range, about some of the beads at the end of the first window.
inline void measure_near_pairs(Fluid& f, Sample& sample) {
  if constexpr (!kIdentical) {
    f.ends.clear(0);
    ROLLED
    for (int i = 0; i < f.N; i++) f.ends.insert(0, i, {f.path(i)[f.links_in(0)], 0});
  }
  const HistogramColumns columns(f.task);
  const real reach = scalar(1.02) * f.task.near_reach;  // A shift may bring a pair within it.
  int cellmates = 0;
  ROLLED
  for (int n = 0; n < f.task.near_centres; n++) {
    const int s = f.noise.pick(f.N);
    const Vec q = f.ends.cap(0, s).centre;
    const int pairs = f.ends.collect(0, q, reach, f.queue, f.partners, [=](const Entry& other) {
      const real apart = chord_squared(other.cap.centre, q);
      return Offer{apart < reach * reach && other.strand != real(s), apart};
    });
    f.crew.along(pairs, [&](Lanes pair) {
      const real apart = measured_chord_squared(f.task, select(pair.exists(), pair.load(f.partners), 0));
      pair.count(histograms_of(f) + columns.near, near_bin(f.task, apart), 1);
    });
    cellmates += f.ends.cellmates(s);
  }
  f.crew.once([&] { histograms_of(f)[columns.near_centres] += f.task.near_centres; });
  sample.cellmates = scalar(cellmates) / f.task.near_centres;
}

inline void measure_cycles(const Fluid& f, Sample& sample) {
  find_cycles(f);
  double* const lengths = histograms_of(f) + HistogramColumns(f.task).cycles;
  real cycles = 0;
  f.crew.once([&] {
    ROLLED
    for (int i = 0; i < f.N; i++)
      if (const int length = f.cycle_length[i]) lengths[length - 1] += length;
  });
  f.crew.each(f.N, [&](int i) { f.queue[i] = f.cycle_length[i] > 0; });
  f.crew.along(f.N, [&](Lanes i) { cycles += select(i.exists(), i.load(f.queue), 0); });
  sample.cycles = f.crew.sum(cycles);
}

// The one-body density matrix, from the worm's listed gaps. Returns their number, with the bias divided out.
inline real measure_gaps(const Fluid& f) {
  const HistogramColumns columns(f.task);
  LegendreSums legendre;
  real steps = 0;
  f.crew.along(f.listed_gaps, [&](Lanes n) {
    const real s = select(n.exists(), n.load(f.gaps), 0);
    const real weight = select(n.exists(), 1 / gap_bias(f, s), 0);
    n.count(histograms_of(f) + columns.gap, geodesic_bin(s, f.task.bins), weight);
    legendre.add(s, weight), steps += weight;
  });
  add_legendre_sums(f, legendre, columns.gap_legendre);
  return f.crew.sum(steps);
}
