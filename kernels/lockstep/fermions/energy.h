// The nodal action's part of the energy: -d(ln w) for each link's weight w = 1 - exp(-d d' / t). The distances
// depend on t through the trial matrix: the nodes move. The reference must be on slice 0.
//
// Distances are costly, so the two halves of each central difference are taken on alternate sweeps.
// It is a difference of w, which is bounded, since d can leap where the gradient of the determinant turns.
#pragma once
#include "lockstep/nudge.h"
#include "estimators/sample.h"
#include "lockstep/fermions/nodes.h"

inline void measure_nodes(const Replica& r, Sample& sample) {
  const Distances d(r);
  const int half = int(r.random.sweep % 2);
  real *thermodynamic = r.scratch.thermodynamic_distances(), *virial = r.scratch.virial_distances(), unresolved = 0;
  r.team.each(1, [&](int) { thermodynamic[0] = virial[0] = d.present[0]; });
  each_matrix(r, 2 * (r.M - 1), [&](int job, const Squad& squad) {
    const int k = 1 + job / 2;
    const Nudge nudge(job % 2 * 2 + half);
    auto bead = [&](int i) { return nudge.bead(r, k, i); };
    const real distance = fresh_distance(r, squad, k, bead, 2 - nudge.upward, [](const Desk&) {});
    squad.share(1, [&](int) { (nudge.virial ? virial : thermodynamic)[k] = distance; });
  });
  real kinetic = 0, virial_kinetic = 0;
  const scalar step = Nudge(half).size();
  r.team.each(r.M, [&](int k) {
    const int next = d.index(k + 1);
    const real weight = survival(d.present[k] * d.present[next] / r.task.system.t);
    auto derivative = [&](const real* nudged) {
      // Just beyond the node w goes on as an odd function, which keeps the difference exact for a flat node.
      const real size = survival(abs(nudged[k] * nudged[next]) / (r.task.system.t * (1 + step)));
      const real nudged_weight = select(nudged[k] > 0 && nudged[next] > 0, size, -size);
      return select(d.present[k] > 0 && d.present[next] > 0, (weight - nudged_weight) / (weight * step), real(0));
    };
    kinetic += derivative(thermodynamic);
    virial_kinetic += derivative(virial);
    unresolved += indicator(!(thermodynamic[k] > 0));
  });
  sample.kinetic += r.team.sum(kinetic);
  sample.virial += r.team.sum(virial_kinetic);
  sample.unresolved = r.team.sum(unresolved);
}
