// The far end of a strand whose other end is free: a Gaussian in Lambert's chart, which is the von Mises-Fisher law.
// On an ellipsoid it is drawn as seen from a Viewpoint, and so has that law only roughly.
#pragma once
#include "physics/viewpoint.h"
#include "strands/noise.h"

struct FreeEnd {
  scalar kappa, width;
  FreeEnd() = default;
  FreeEnd(int links, scalar t) : kappa(1 / (2 * t * links) + scalar(0.3)), width(common(rsqrt(real(kappa)))) {}

  real action(real chord_squared) const { return (scalar(0.5) * kappa) * chord_squared; }
  // Per area.
  real chance(real chord_squared) const { return kappa / (2 * kPi) * exp(-action(chord_squared)); }
  real log_chance(real chord_squared) const { return log(real(kappa / (2 * kPi))) - action(chord_squared); }
  // ln(chance / the true chance of drawing `to`).
  real log_excess(const Shape& shape, Vec from, Vec to) const {
    if constexpr (!kEllipsoid) return 0;
    const Viewpoint view(shape, from, from);
    const real seen = view.radius * view.radius * chord_squared(view.direction(from), view.direction(to));
    return action(seen - chord_squared(from, to)) + view.log_stretch(to);
  }

  // For a step (x, y) of a Walk. It may miss the sphere.
  mask place(const Shape& shape, real x, real y, Vec from, Vec& to) const {
    const Viewpoint view(shape, from, from);
    const real angle = width / view.radius;
    const Vec q = Frame::from_chart(angle * x, angle * y);
    to = view.place(unit(carry_from_pole({q.y, q.z, -q.x}, view.direction(from))));
    return q.x > -1;
  }
  bool draw(const Shape& shape, Noise& noise, Vec from, Vec& to) const {
    const Walk walk = noise.walk(1);
    return any(place(shape, walk.x[1] - walk.x[0], walk.y[1] - walk.y[0], from, to));
  }
};
