// The nodal action's part of the energy. A link has S = -ln(1 - exp(-x)) with x = d d' / t, where the
// distances depend on t through the trial matrix: the nodes move. The reference must be on slice 0.
//
// Distances are costly, so the two halves of each central difference are taken on alternate sweeps.
inline void measure_nodes(const Replica& r, Sample& sample) {
  const Distances d(r);
  real *thermodynamic = r.slice_array(2), *virial = r.slice_array(3), unresolved = 0;
  r.team.each(r.M, [&](int k) {
    thermodynamic[k] = virial[k] = 0;
    ROLLED
    for (int form = 0; form < 2; form++) {
      if (k == 0) break;
      const Nudge nudge(2 * form + int(r.random.sweep % 2));
      const Matrices m(r, r.team.scratch_slot(k));
      auto bead = [&](int i) { return nudge.bead(r, k, i); };
      const real distance = fresh_distance(r, m, k, bead, 2 - nudge.upward);
      (nudge.virial ? virial : thermodynamic)[k] = (distance - d.present[k]) / nudge.size();
      if (!nudge.virial) unresolved += indicator(!(distance > 0));
    }
  });
  real kinetic = 0, virial_kinetic = 0;
  r.team.each(r.M, [&](int k) {
    const int next = d.index(k + 1);
    const real here = d.present[k], there = d.present[next], x = here * there / r.task.t;
    const mask counts = here > 0 && there > 0 && x < 40;
    auto derivative = [&](const real* slopes) {
      const real of_x = (slopes[k] * there + here * slopes[next]) / r.task.t - x;
      return select(counts, -of_x * exp(-x) / survival(x), real(0));
    };
    kinetic += derivative(thermodynamic), virial_kinetic += derivative(virial);
  });
  sample.kinetic += r.team.sum(kinetic), sample.virial += r.team.sum(virial_kinetic);
  sample.unresolved = r.team.sum(unresolved);
}
