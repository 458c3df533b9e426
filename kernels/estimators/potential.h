// The potential action's changes: with the strength of V, with t, with the radius (for the pressure), and along the
// virial flow u. The first is the primitive action itself, which does not depend on t.
#pragma once
#include "core/dual.h"
#include "estimators/sample.h"
#include "estimators/survey.h"
#include "physics/field.h"
#include "physics/pair_sum.h"

inline PotentialTerms field_terms(const System& system, Vec q, Vec u) {
  return {field_action(system, q), field_dilation(system, q), dot(field_force(system, q), u)};
}

// For squares or products of the gradients of physics/phase.h, with their change along the flow.
inline PotentialTerms phase_terms(const System& system, Dual terms) {
  return {0, 0, phase_strength(system) * terms.slope, phase_strength(system) * terms.value};
}

// For two particles that are d apart on a slice, and whose flows differ by du.
inline PotentialTerms primitive_terms(const PairPotential& potential, Vec d, Vec du, scalar share) {
  const real s = dot(d, d) + kTiny;
  const Dual by_s = share * potential.energy(Dual{s, 1}, Dual{d.z, 0});
  PotentialTerms terms{by_s.value, 2 * s * by_s.slope, 2 * dot(d, du) * by_s.slope};
  if constexpr (kAxial) {
    const real by_z = share * potential.energy(Dual{s, 0}, Dual{d.z, 1}).slope;
    terms.dilation += d.z * by_z;
    terms.along_flow += du.z * by_z;
  }
  return terms;
}

inline PotentialTerms pair_terms(const System& system, const SeenLink& one, const SeenLink& other) {
  const PairPotential potential(system);
  const Ends d = separation(one.q, other.q), du = separation(one.u, other.u);
  if constexpr (!kPairAction) return primitive_terms(potential, d.from, du.from, 1);
  PotentialTerms terms = primitive_terms(potential, d.from, du.from, 0.5f);
  add_terms(terms, primitive_terms(potential, d.to, du.to, 0.5f));
  const PairLink<real> link = pair_link(d);
  const PairLink<Dual> flowing{{link.from, 2 * dot(d.from, du.from)},
                               {link.to, 2 * dot(d.to, du.to)},
                               {link.step, 2 * dot(d.to - d.from, du.to - du.from)}};
  const mask near = PairAction(system).reaches(link);
  if constexpr (kFixedPhase) {
    const Dual squares = 0.5f * (squared_gradient(flowing.from) + squared_gradient(flowing.to));
    add_terms(terms, terms_where(!near, phase_terms(system, squares)));
  }
  if (!any(near)) return terms;
  if constexpr (kPotentialInTables) terms = terms_where(!near, terms);
  add_terms(terms, terms_where(near, PairAction(system).terms(flowing)));
  return terms;
}

inline void add_potential(const PotentialTerms& all, Sample& sample) {
  sample.potential += all.potential;
  sample.dilation += all.dilation;
  sample.overlaps += all.overlaps;
  sample.kinetic += all.kinetic;
  sample.virial += all.kinetic + 0.5f * all.along_flow;
}

template <class Survey>
inline void measure_potential(Survey& paths, Sample& sample) {
  const System& system = paths.task.system;
  auto of_bead = [&](const SeenLink& link) { return field_terms(system, link.q.from, link.u.from); };
  auto of_pair = [&](const SeenLink& one, const SeenLink& other) { return pair_terms(system, one, other); };
  if constexpr (kField) add_potential(paths.sum_over_links(of_bead), sample);
  if constexpr (kPairPotential) add_potential(paths.sum_over_pairs(of_pair), sample);
}
