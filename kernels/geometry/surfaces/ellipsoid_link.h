// The free link on an ellipsoid: the heat kernel's expansion for short times,
//   ln rho = -ln(4 pi t) - d^2 / 4t + K (s + 4t) / 12 + ln w + ln w',
// with s the squared chord, d the geodesic distance and K Gauss's curvature. The term in K levels off at 1. The host
// finds w so that rho adds up to 1 about every place, which keeps the ground state uniform and its energy at zero.
// What is left is of second order in t.
#pragma once
#include "core/sphere_spline.h"
#include "geometry/questions.h"
#include "geometry/surfaces/ellipsoid_shape.h"

class EllipsoidLink {
 public:
  EllipsoidLink(const System& system, const Ends& q)
      : surface(system),
        t(system.t),
        q(q),
        step(q.to - q.from),
        on_sphere(surface.to_sphere(step)),
        from(surface.support(q.from)),
        to(surface.support(q.to)),
        norm(system.shape.shape_table) {}

  // Without the constant. A link takes both factors w of its first bead, which comes to the same round a path.
  real log_weight() const {
    return exponent(dot(step, step), dot(on_sphere, on_sphere), from, to, real(t)) + 2 * norm(norm_place());
  }

  // t d(ln rho)/dt.
  real rate() const {
    auto fixed = [](real x) { return Dual{x, 0}; };
    const Dual own = exponent(fixed(dot(step, step)), fixed(dot(on_sphere, on_sphere)), fixed(from), fixed(to), {t, t});
    return own.slope - 1 + 2 * (norm + 1)(norm_place());
  }

  // The change of ln rho as the beads move along u.
  real slope(const Ends& u) const {
    auto moving_square = [](Vec v, Vec change) { return Dual{dot(v, v), 2 * dot(v, change)}; };
    auto moving_support = [&](Vec place, Vec change) {
      return rsqrt(moving_square(surface.outward(place), surface.outward(change)));
    };
    const Vec apart = u.to - u.from;
    const Dual own = exponent(moving_square(step, apart), moving_square(on_sphere, surface.to_sphere(apart)),
                              moving_support(q.from, u.from), moving_support(q.to, u.to), {t, 0});
    return own.slope + 2 * dot(surface.to_sphere(norm.gradient(surface.to_sphere(q.from))), u.from);
  }

  // Twice the area that the link sweeps about the z axis, as a mean over all paths between its beads. Those bulge out
  // of the chord with the surface, and stray to either side, where its tilt differs.
  real area() const {
    const Vec n = normal(), aside = cross(n, step), turning = surface.outward(aside);
    const real tilt = 0.5f * (from + to) * (turning.z - n.z * dot(n, turning));
    const real bend = 0.5f * (from + to) * dot(on_sphere, on_sphere);
    const real turn = chord_squared(from * surface.outward(q.from), to * surface.outward(q.to));
    const real segment = bend * (scalar(1) / 6 + turn * (scalar(1) / 80 + turn * (scalar(1) / 480)));  // of a circle
    return cross(q.from, step).z + segment * aside.z - (t / 3) * tilt;
  }

  // Its variance over those paths (Levy), over 2t.
  real area_variance() const { return normal().z * normal().z * (2 * t + dot(step, step)) * (scalar(1) / 3); }

 private:
  const Stretched surface;
  const scalar t;
  const Ends q;
  const Vec step, on_sphere;
  const real from, to;  // the supports
  const SphereSpline norm;

  SphereSpline::Place norm_place() const { return norm.locate(surface.to_sphere(q.from)); }
  Vec normal() const { return unit(surface.outward(from * q.from + to * q.to)); }

  // Of the squared chord, that of the beads' images on the sphere, and their supports.
  template <class Number>
  Number exponent(Number s, Number image, Number one, Number other, Number time) const {
    const Number bend = real(0.5f) * image * (one + other);  // the step times the change of the normal
    const Number turn = bend * bend / (real(kTiny) + s);     // the squared chord between the normals, along the step
    const Number geodesic = s * (real(1) + turn * (real(scalar(1) / 12) + real(scalar(1) / 90) * turn));
    const Number root = surface.shape.per_volume * one * other;  // of K
    const Number focus = real(scalar(1) / 12) * root * root * (s + real(4) * time);
    return focus / (real(1) + focus) - geodesic / (real(4) * time);
  }
};

// An ellipsoid has no symmetry to use, so f_s = <A^2> / (beta I), with A twice the paths' area as seen along z.
class EllipsoidLinks {
 public:
  explicit EllipsoidLinks(const System& system) : system(system) {}

  WeighedLink weigh(const Ends& q) const {
    const EllipsoidLink link(system, q);
    return {link.log_weight(), {0, 0, link.area()}};
  }

  LinkTerms terms(const SeenLink& seen) const {
    const EllipsoidLink link(system, seen.q);
    const real rate = link.rate(), inertia = seen.q.from.x * seen.q.from.x + seen.q.from.y * seen.q.from.y;
    const real virial = -(rate + seen.inside + 0.5f * link.slope(seen.u));
    return {-rate, virial, link.area_variance(), inertia, {0, 0, link.area()}};
  }

 private:
  const System& system;
};
