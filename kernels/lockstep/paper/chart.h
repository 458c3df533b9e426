// The paper's coordinates, latitude theta and longitude phi, which it wraps by pi and by 2 pi.
// Beads are stored as unit vectors all the same, so that everything else is shared with the covariant method.
#pragma once
#include "core/vector.h"

struct Angles {
  real theta, phi;
};
struct Chart : Angles {
  real cos_squared;
  explicit Chart(Vec q) : cos_squared(q.x * q.x + q.y * q.y + kTiny) {
    theta = arctangent(q.z, sqrt(cos_squared));
    phi = arctangent(q.y, q.x);
  }
};

inline real wrap(real angle, scalar period) { return angle - period * nearest(angle * (1 / period)); }
inline Angles difference(const Angles& from, const Angles& to) {
  return {wrap(to.theta - from.theta, kPi), wrap(to.phi - from.phi, 2 * kPi)};
}

inline Vec from_chart(Angles a) {
  real z, ring, sine, cosine;
  sincos_turns(wrap(a.theta, kPi) * (1 / (2 * kPi)), z, ring);
  sincos_turns(a.phi * (1 / (2 * kPi)), sine, cosine);
  return {abs(ring) * cosine, abs(ring) * sine, z};
}

// ds^2 / 4t, with the metric of the earlier bead.
inline real coordinate_action(const Chart& from, const Chart& to, scalar t) {
  const Angles d = difference(from, to);
  return (d.theta * d.theta + from.cos_squared * d.phi * d.phi) * (1 / (4 * t));
}

// tau W = -ln cos(theta).
inline real geometric_action(const Chart& at) { return -0.5f * log(at.cos_squared); }
