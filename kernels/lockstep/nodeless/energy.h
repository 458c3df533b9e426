// What the determinants and the squared forces add to the energy. The slices must have just been refreshed.
#pragma once
#include "estimators/potential.h"
#include "lockstep/nodeless/slices.h"
#include "lockstep/nudge.h"

// beta K = -t d(ln det A)/dt = -tr(A^-1 t dA/dt).
inline void measure_determinants(const Replica& r, Sample& sample) {
  real trace = 0;
  r.team.each(r.M, r.N, [&](int k, int i) {
    const KeptSlice link(r, k);
    trace += inner_product(link.dual.row(i), link.rates.row(i));
  });
  sample.kinetic = sample.virial = -r.team.sum(trace);
}

// The term of one bead is t |F|^2 / 12. F is in proportion to V, and depends on t through its damping.
inline PotentialTerms force_terms(const Replica& r, int k, int i) {
  const System& system = r.task.system;
  const Forces forces(system);
  const Vec q = r.bead(k, i);
  Vec by_time{0, 0, 0}, by_size = field_force_dilation(system);
  ROLLED
  for (int n = 1; kPairPotential && n < r.N; n++) {
    const Vec d = separation(q, r.bead(k, partner(i, n, r.N)));
    const real damping = forces.damping(d);
    const Vec larger = forces.undamped(d, 1 + kNudge).force, smaller = forces.undamped(d, 1 - kNudge).force;
    by_size = by_size + (damping / (2 * kNudge)) * (larger - smaller);
    by_time = by_time - select(damping < 1, 0.25f * damping, 0) * (larger + smaller);
  }
  const Push own = KeptSlice(r, k).pushes[i];
  return {2 * own.action, forces.change(own, by_size), 0, own.action + forces.change(own, by_time)};
}

inline void measure_forces(const Replica& r, Sample& sample) {
  if constexpr (!kSquaredForces) return;
  PotentialTerms all;
  r.team.each(r.M, r.N, [&](int k, int i) { add_terms(all, force_terms(r, k, i)); });
  add_potential(summed(r.team, all), sample);
  sample.forces = 0.5f * all.potential;
  sample.of_damping = all.kinetic - sample.forces;
}

// The moves follow all of the energies from here on, but for the small part that comes from the damping.
inline void hand_to_moves(const Replica& r, const Sample& sample) {
  r.team.each(1, [&](int) {
    whole_state(r) = Signed::of(sample.weight, sample.kinetic - sample.of_damping, sample.potential);
    r.sums().add(kMovingKinetic, sample.of_damping, sample.weight);
  });
}
