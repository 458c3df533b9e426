// The thermodynamic kinetic energy, the geometric potential, and the area estimator
//   A = (1/2) sum over beads of cos(theta) (dtheta dphi' - dphi dtheta'), for the links into and out of each.
// With I = 2 N a^2 / 3 in place of the paper's fitted moment of inertia, f_s = 2 <A^2> / (beta lambda I).
#pragma once
#include "lockstep/replica.h"
#include "estimators/sample.h"
#include "lockstep/paper/chart.h"

inline void measure_chart(const Replica& r, Sample& sample) {
  real kinetic = 0, geometric = 0, area = 0;
  r.team.each(r.M, r.N, [&](int k, int i) {
    const Chart from(r.bead(k, i)), to(r.bead(k + 1, i));
    kinetic += 1 - coordinate_action(from, to, r.task.system.t);
    geometric += geometric_action(from);
    if constexpr (kSuperfluidFraction) {
      const Angles in = difference(from, to), out = difference(to, Chart(r.later_bead(k + 2, i)));
      area += 0.5f * sqrt(to.cos_squared) * (in.theta * out.phi - in.phi * out.theta);
    }
  });
  sample.virial = sample.kinetic = r.team.sum(kinetic);
  sample.geometric = r.team.sum(geometric);
  area = r.team.sum(area);
  sample.superfluid = area * area * (3 / (r.N * r.M * r.task.system.t));
}
