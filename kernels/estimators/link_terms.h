// What each link adds to the energy and to the superfluid fraction.
//
// Thermodynamic: beta K = t dS/dt. For any tangent field u, <div u - u.grad S> = 0, and half of that is
// subtracted to give the virial form. With c the point between the ends of a bead's window, u = (q.c) q - c
// cancels the fluctuations of the links; div u = 2 q.c. The windows' ends have u = 0.
//
// f_s = 1 - beta <Lz^2> / I. With x = q.q', f' = df/dx and a = q x q', and sums over all links,
//   M^2 <Lz^2> = < sum (f' (x - q_z q'_z) - f'' a_z^2) - (sum f' a_z)^2 >,   M I / a^2 = < sum (1 - q_z^2) >.
// Without a special axis both are averaged over the three.
#pragma once
#include "actions/link.h"
#include "core/vector.h"
#include "estimators/sample.h"

struct Flow {
  Vec u;
  real drop;  // div u / 2 = 1 - drop. The 1 is taken from the bead's link, where it cancels before it is summed.
  Flow(Vec q, Vec before, Vec after, real share) {
    const Vec out = q - between(before, after, share);
    drop = 0.5f * dot(out, out), u = out - drop * q;
  }
};

// 2t f' a, for a link from q to q + step with the slope d(ln rho)/ds.
inline Vec link_area(Vec q, Vec step, real slope, scalar t) { return (-4 * t * slope) * cross(q, step); }
inline real squared_area(Vec area) { return kAxial ? 2 * area.z * area.z : dot(area, area); }

struct LinkTerms {
  real kinetic, virial;
  real deficit, inertia;
  Vec area;

  // `inside` is 1 if q has a flow, and 0 on a window's end.
  LinkTerms(const Link& link, scalar t, Vec q, Vec step, Vec flow_step, real inside) {
    const real s = dot(step, step), rate = link.rate(s);
    const Derivatives f = link.log_weight.derivatives(s);
    kinetic = -rate, virial = -(rate + inside + f.first * dot(step, flow_step));
    area = link_area(q, step, f.first, t);
    const real first = -4 * t * f.first, second = 8 * t * f.second;  // 2t f' and 2t f''
    if constexpr (kAxial) {
      const real turn = cross(q, step).z;
      inertia = 1 - q.z * q.z;
      deficit = inertia - first * (inertia - 0.5f * s - q.z * step.z) + second * turn * turn;
    } else {
      inertia = 1;
      deficit = (1 - first) + 0.5f * s * (first + second * (1 - 0.25f * s));
    }
  }
};

// From sums over all links.
inline void set_superfluid_fraction(Sample& sample, const Task& task, real deficit, real inertia, real squared_area) {
  const scalar per_link = 1 / scalar(task.particles * task.slices);
  sample.superfluid = (deficit + squared_area / (4 * task.t)) * per_link;
  if constexpr (kAxial) sample.inertia = inertia * per_link;
}
