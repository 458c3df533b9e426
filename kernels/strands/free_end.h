// The far end of a strand whose other end is free: a Gaussian in Lambert's chart, which is the von Mises-Fisher law.
#pragma once
#include "physics/surface.h"
#include "strands/noise.h"

struct FreeEnd {
  scalar kappa, width;
  FreeEnd() = default;
  FreeEnd(int links, scalar t) : kappa(1 / (2 * t * links) + scalar(0.3)), width(common(rsqrt(real(kappa)))) {}

  real action(real chord_squared) const { return (scalar(0.5) * kappa) * chord_squared; }
  // Per solid angle.
  real chance(real chord_squared) const { return kappa / (2 * kPi) * exp(-action(chord_squared)); }
  // For a step (x, y) of a Walk. It may miss the sphere.
  mask place(real x, real y, Vec from, Vec& to) const {
    const Vec q = Frame::from_chart(width * x, width * y);
    to = unit(carry_from_pole({q.y, q.z, -q.x}, from));
    return q.x > -1;
  }
  bool draw(Noise& noise, Vec from, Vec& to) const {
    const Walk walk = noise.walk(1);
    return any(place(walk.x[1] - walk.x[0], walk.y[1] - walk.y[0], from, to));
  }
};
