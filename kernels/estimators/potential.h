// The potential action, its change with the radius (for the pressure), and its change along the virial flow.
inline void measure_potential(const Replica& r, Sample& sample) {
  const PairPotential potential(r.task);
  real action = 0, dilation = 0, along_flow = 0;
  r.team.each(r.M, r.N, [&](int k, int i) {
    const Vec q = r.bead(k, i), u = kPaper ? Vec{0, 0, 0} : flow(r, k, i);
    real own = 0, own_dilation = 0, own_flow = 0;
    if constexpr (kGravity) own = own_dilation = r.task.gravity * q.z, own_flow = r.task.gravity * u.z;
    ROLLED
    for (int n = 1; kPairPotential && n <= partners_of(i, r.N); n++) {
      const int j = partner(i, n, r.N);
      const Vec d = q - r.bead(k, j);
      const real s = dot(d, d) + kTiny;
      const Dual by_s = potential.energy(Dual{s, 1}, Dual{d.z, 0});
      const real by_z = kAxial ? potential.energy(Dual{s, 0}, Dual{d.z, 1}).slope : real(0);
      own += by_s.value, own_dilation += 2 * s * by_s.slope;
      if constexpr (kAxial) own_dilation += d.z * by_z;
      if constexpr (!kPaper) {
        const Vec du = u - flow(r, k, j);
        own_flow += 2 * dot(d, du) * by_s.slope;
        if constexpr (kAxial) own_flow += du.z * by_z;
      }
    }
    action += own, dilation += own_dilation, along_flow += own_flow;
  });
  sample.potential = r.team.sum(action), sample.dilation = r.team.sum(dilation);
  sample.virial += 0.5f * r.team.sum(along_flow);
}
