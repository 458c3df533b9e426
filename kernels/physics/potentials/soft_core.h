// V = S for d < R, and 0 beyond.
//
// The step has no slope to sample, so the energy is the thermodynamic one. For the pressure, its force is the
// contact term (1 - exp(-tau |S|)) g(R), with g taken on the side that the step does not empty. There g is smooth
// on the scale of a link, and a one-sided kernel that is exact for parabolas reads off its value at R.
#pragma once
#include "core/dual.h"
#include "core/system.h"

struct PairPotential {
  scalar strength, range_squared;
  real per_width, force;
  explicit PairPotential(const System& system)
      : strength(system.pairs.couplings[0]), range_squared(system.pairs.couplings[1]) {
    const scalar room = strength > 0 ? 4 - range_squared : range_squared, side = strength > 0 ? 1 : -1;
    per_width = side / max(min(sqrt(real(8 * system.t * range_squared)), real(room)), real(scalar(1e-12)));
    force = range_squared < 4 ? (exp(real(-side * strength)) - 1) * per_width : real(0);
  }
  real energy(real s, real) const { return select(s < range_squared, real(strength), real(0)); }
  Dual energy(Dual s, Dual) const {
    const real x = (s.value - range_squared) * per_width;
    const real kernel = select(x >= 0 && x < 1, 9 + x * (30 * x - 36), real(0));
    return {energy(s.value, 0), force * kernel * s.slope};
  }
};
