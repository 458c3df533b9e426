// The nodal action's part of the energy: -d(ln w) for each link's weight w = 1 - exp(-d d' / t). The distances
// depend on t through the trial matrix: the nodes move. The reference must be on slice 0.
//
// Distances are costly, so the two halves of each central difference are taken on alternate sweeps.
// It is a difference of w, which is bounded, since d can leap where the gradient of the determinant turns.
#pragma once
#include "estimators/nudge.h"
#include "estimators/sample.h"
#include "fermions/nodes.h"

inline void measure_nodes(const Replica& r, Sample& sample) {
  const Distances d(r);
  const int half = int(r.random.sweep % 2);
  real *thermodynamic = r.scratch.thermodynamic_distances(), *virial = r.scratch.virial_distances(), unresolved = 0;
  r.team.each(r.M, [&](int k) {
    thermodynamic[k] = virial[k] = d.present[k];
    ROLLED
    for (int form = 0; form < 2; form++) {
      if (k == 0) break;
      const Nudge nudge(2 * form + half);
      const Matrices m(r, r.team.scratch_slot(k));
      auto bead = [&](int i) { return nudge.bead(r, k, i); };
      (nudge.virial ? virial : thermodynamic)[k] = fresh_distance(r, m, k, bead, 2 - nudge.upward);
    }
    unresolved += indicator(!(thermodynamic[k] > 0));
  });
  real kinetic = 0, virial_kinetic = 0;
  const scalar step = Nudge(half).size();
  r.team.each(r.M, [&](int k) {
    const int next = d.index(k + 1);
    const real weight = survival(d.present[k] * d.present[next] / r.task.t);
    auto derivative = [&](const real* nudged) {
      // Just beyond the node w goes on as an odd function, which keeps the difference exact for a flat node.
      const real size = survival(abs(nudged[k] * nudged[next]) / (r.task.t * (1 + step)));
      const real nudged_weight = select(nudged[k] > 0 && nudged[next] > 0, size, -size);
      return select(d.present[k] > 0 && d.present[next] > 0, (weight - nudged_weight) / (weight * step), real(0));
    };
    kinetic += derivative(thermodynamic), virial_kinetic += derivative(virial);
  });
  sample.kinetic += r.team.sum(kinetic), sample.virial += r.team.sum(virial_kinetic);
  sample.unresolved = r.team.sum(unresolved);
}
