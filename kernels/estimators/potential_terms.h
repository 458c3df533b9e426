// The potential action, its change with the radius (for the pressure), and its change along the virial flow u.
#pragma once
#include "actions/potential.h"
#include "core/dual.h"
#include "estimators/sample.h"

struct PotentialTerms {
  real action = 0, dilation = 0, along_flow = 0;

  static PotentialTerms of_field(const Task& task, Vec q, Vec u) {
    return {task.gravity * q.z, task.gravity * q.z, task.gravity * u.z};
  }
  // For two beads that differ by d, and whose flows differ by du.
  static PotentialTerms of_pair(const PairPotential& potential, Vec d, Vec du) {
    const real s = dot(d, d) + kTiny;
    const Dual by_s = potential.energy(Dual{s, 1}, Dual{d.z, 0});
    PotentialTerms terms{by_s.value, 2 * s * by_s.slope, 2 * dot(d, du) * by_s.slope};
    if constexpr (kAxial) {
      const real by_z = potential.energy(Dual{s, 0}, Dual{d.z, 1}).slope;
      terms.dilation += d.z * by_z, terms.along_flow += du.z * by_z;
    }
    return terms;
  }

  void add(const PotentialTerms& more) {
    action += more.action, dilation += more.dilation, along_flow += more.along_flow;
  }
  PotentialTerms where(mask m) const {
    return {select(m, action, 0), select(m, dilation, 0), select(m, along_flow, 0)};
  }

  template <class Workers>
  void sum_into(Sample& sample, const Workers& workers) const {
    sample.potential = workers.sum(action), sample.dilation = workers.sum(dilation);
    sample.virial += 0.5f * workers.sum(along_flow);
  }
};
