// What each link adds to the energy and to the superfluid fraction.
//
// Thermodynamic: beta K = t dS/dt. For any tangent field u, <div u - u.grad S> = 0, and half of that is
// subtracted to give the virial form. The Flow towards the ends of a bead's window cancels the fluctuations of the
// links. The windows' ends have u = 0.
//
// f_s = 1 - beta <Lz^2> / I. With x = q.q', f' = df/dx and a = q x q', and sums over all links,
//   M^2 <Lz^2> = < sum (f' (x - q_z q'_z) - f'' a_z^2) - (sum f' a_z)^2 >,   M I / a^2 = < sum (1 - q_z^2) >.
// Without a special axis both are averaged over the three.
#pragma once
#include "estimators/sample.h"
#include "estimators/survey.h"
#include "physics/ellipsoid_link.h"
#include "physics/link.h"

struct LinkTerms {
  real kinetic, virial;
  real deficit, inertia;
  Vec area;
};

inline LinkTerms link_terms(const Link& link, scalar t, const SeenLink& seen) {
  const Vec q = seen.q.from, step = seen.q.to - q;
  const real s = dot(step, step), rate = link.rate(s);
  const Derivatives f = link.log_weight.derivatives(s);
  LinkTerms terms{};
  terms.kinetic = -rate;
  // The 1 of div u / 2 is taken here, where it cancels before it is summed.
  terms.virial = -(rate + seen.inside + f.first * dot(step, seen.u.to - seen.u.from));
  if constexpr (!kSuperfluidFraction) return terms;
  const real first = -4 * t * f.first, second = 8 * t * f.second;  // 2t f' and 2t f''
  terms.area = link_area(q, step, f.first, t);
  if constexpr (kAxial) {
    const real turn = cross(q, step).z;
    terms.inertia = 1 - q.z * q.z;
    terms.deficit = terms.inertia - first * (terms.inertia - 0.5f * s - q.z * step.z) + second * turn * turn;
  } else {
    terms.deficit = (1 - first) + 0.5f * s * (first + second * (1 - 0.25f * s));
  }
  return terms;
}

// An ellipsoid has no such symmetry, so there f_s = <A^2> / (beta I), with A twice the paths' area as seen along z.
inline LinkTerms ellipsoid_link_terms(const System& system, const SeenLink& seen) {
  const EllipsoidLink link(system, seen.q);
  const real rate = link.rate(), inertia = seen.q.from.x * seen.q.from.x + seen.q.from.y * seen.q.from.y;
  const real virial = -(rate + seen.inside + 0.5f * link.slope(seen.u));
  return {-rate, virial, link.area_variance(), inertia, {0, 0, link.area()}};
}

template <class Survey>
inline void measure_links(Survey& paths, Sample& sample) {
  const System& system = paths.task.system;
  const Link link(system);
  const scalar t = system.t, per_link = 1 / scalar(system.particles * system.slices);
  const LinkTerms all = paths.sum_over_links([&](const SeenLink& seen) {
    return kEllipsoid ? ellipsoid_link_terms(system, seen) : link_terms(link, t, seen);
  });
  sample.kinetic += all.kinetic;
  sample.virial += all.virial + paths.spread;
  if constexpr (kSuperfluidFraction) {
    sample.superfluid = (all.deficit + paths.squared_area(all.area) / (4 * t)) * per_link;
    if constexpr (kAxial) sample.inertia = all.inertia * per_link;
  }
}
