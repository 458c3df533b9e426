// The links' part of the energy, and the superfluid fraction.
//
// Thermodynamic: beta K = t dS/dt. For any tangent field u, <div u - u.grad S> = 0, and half of that is
// subtracted to give the virial form. With c the point between the ends of a bead's window, u = (q.c) q - c
// cancels the fluctuations of the links; div u = 2 q.c. The windows' ends have u = 0.

// The field u. It borrows the trial paths.
inline Vec& flow(const Replica& r, int k, int i) { return r.trial(k, i); }

inline void measure_flow(const Replica& r, Windows windows, Sample& sample) {
  struct Place {
    int before, slice, after;
    scalar share;
  };
  real spread = 0;
  r.team.each(
      r.M + 1, r.N,
      [&](int k) {
        const int w = windows.of_link(k), before = windows.boundary(w), after = windows.boundary(w + 1);
        return Place{before, k, after, scalar(k - before) / scalar(greater(after - before, 1))};
      },
      [&](const Place& p, int i) {
        if (p.slice == p.before || p.slice == p.after) {
          flow(r, p.slice, i) = {0, 0, 0};
          return;
        }
        const Vec q = r.bead(p.slice, i), out = q - between(r.bead(p.before, i), r.bead(p.after, i), p.share);
        const real drop = 0.5f * dot(out, out);
        flow(r, p.slice, i) = out - drop * q;
        spread += drop;
      });
  // div u / 2 = 1 - drop. measure_links takes the 1 from each link, where it cancels before it is summed.
  sample.virial += r.team.sum(spread);
}

// f_s = 1 - beta <Lz^2> / I. With x = q.q', f' = df/dx and a = q x q', and sums over all links,
//   M^2 <Lz^2> = < sum (f' (x - q_z q'_z) - f'' a_z^2) - (sum f' a_z)^2 >,   M I / a^2 = < sum (1 - q_z^2) >.
// Without a special axis both are averaged over the three.
inline void measure_links(const Replica& r, Windows windows, Sample& sample) {
  const Link link(r.task);
  const scalar t = r.task.t;
  const int N = r.N;
  const Vec *const beads = r.beads, *const flows = &flow(r, 0, 0);
  real kinetic = 0, virial = 0, deficit = 0, inertia = 0;
  Vec area{0, 0, 0};
  struct Slice {
    int first;
    scalar inside;
  };
  r.team.each(
      r.M, N, [&](int k) { return Slice{k * N, scalar(windows.inside(k))}; },
      [&](const Slice& slice, int i) {
        const int b = slice.first + i;
        const Vec q = beads[b], step = beads[b + N] - q;
        const real s = dot(step, step), rate = link.rate(s);
        const Derivatives f = link.log_weight.derivatives(s);
        kinetic -= rate;
        virial -= rate + slice.inside + f.first * dot(step, flows[b + N] - flows[b]);
        if constexpr (kSuperfluidFraction) {
          const real first = -4 * t * f.first, second = 8 * t * f.second;  // 2t f' and 2t f''
          const Vec a = cross(q, step);
          area = area + first * a;
          if constexpr (kAxial) {
            const real arm = 1 - q.z * q.z;
            deficit += arm - first * (arm - 0.5f * s - q.z * step.z) + second * a.z * a.z;
            inertia += arm;
          } else {
            deficit += (1 - first) + 0.5f * s * (first + second * (1 - 0.25f * s));
          }
        }
      });
  sample.kinetic += r.team.sum(kinetic), sample.virial += r.team.sum(virial);
  if constexpr (kSuperfluidFraction) {
    const scalar per_link = 1 / scalar(N * r.M);
    const real z = r.team.sum(area.z);
    real squared = 2 * z * z;
    if constexpr (kAxial) {
      sample.inertia = r.team.sum(inertia) * per_link;
    } else {
      const real x = r.team.sum(area.x), y = r.team.sum(area.y);
      squared = x * x + y * y + z * z;
    }
    sample.superfluid = (r.team.sum(deficit) + squared / (4 * t)) * per_link;
  }
}
