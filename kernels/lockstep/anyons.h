// Anyons are sampled as bosons and weighted with the real part of the product of all braid factors.
#pragma once
#include "physics/braid.h"
#include "lockstep/pairs.h"
#include "lockstep/nudge.h"
#include "estimators/sample.h"

template <class Beads>
inline real braid_weight(const Replica& r, Beads bead, scalar t) {
  real log_size = 0, turns = 0;
  r.team.each(r.M, r.N, [&](int k, int i) {
    const Vec q = bead(k, i), next = bead(k + 1, i);
    Complex product{1, 0};
    ROLLED
    for (int n = 1; n <= partners_of(i, r.N); n++) {
      const int j = partner(i, n, r.N);
      const Vec other = bead(k, j), other_next = bead(k + 1, j);
      const real y = sqrt(chord_squared(q, other) * chord_squared(next, other_next)) / (4 * t);
      product = product * braid_factor(pair_angle(q, other, next, other_next), y, r.task.system.nu);
    }
    log_size += 0.5f * log(product.re * product.re + product.im * product.im + kTiny);
    turns += arctangent(product.im, product.re) * (1 / (2 * kPi));
  });
  return exp(r.team.sum(log_size)) * phase_of_turns(r.team.sum(turns)).re;
}

inline void measure_braids(const Replica& r, Sample& sample) {
  if (r.task.system.nu == 0) return;
  ROLLED
  for (int which = -1; which < 4; which++) {
    const Nudge nudge(greater(which, 0));
    auto bead = [&](int k, int i) { return nudge.bead(r, k, i); };
    const real weight = braid_weight(r, bead, r.task.system.t * (which < 0 ? 1 : 1 + nudge.size()));
    const real slope = weight / (2 * nudge.size());
    if (which < 0) sample.weight = weight;
    if (which >= 0 && nudge.virial) sample.virial_weight_slope += slope;
    if (which >= 0 && !nudge.virial) sample.kinetic_weight_slope += slope;
  }
}
