// Vectors of length 1: the beads of a sphere, and directions elsewhere.
#pragma once
#include "core/vector.h"

inline Vec along_surface(Vec q, Vec v) { return v - dot(v, q) * q; }

inline real angle_of_chord(real squared) { return 2 * arctangent(sqrt(squared), sqrt(max(4 - squared, real(0)))); }

// The point of the sphere above (1 - share) a + share b; a, if that is the centre.
inline Vec between(Vec a, Vec b, real share) {
  Vec inside = a + share * (b - a);
  real squared = dot(inside, inside);
  mask defined = squared > scalar(1e-12);
  Vec above = rsqrt(squared) * inside;
  return any(!defined) ? select(defined, above, a) : above;
}

// The bead at the given 1 - cos(angle) from the south pole, in the direction `turns` of a full circle.
inline Vec about_pole(real drop, real turns) {
  real sine, cosine, radius = sqrt(max(drop * (2 - drop), real(0)));
  sincos_turns(turns, sine, cosine);
  return {radius * cosine, radius * sine, drop - 1};
}

// An isometry that takes the south pole to `centre`: a reflection, from whichever pole is farther away.
inline Vec carry_from_pole(Vec q, Vec centre) {
  const real side = select(centre.z < 0, real(-1), real(1));
  const Vec start{q.x, q.y, side * q.z}, normal{centre.x, centre.y, centre.z + side};
  return start - (dot(start, normal) / abs(normal.z)) * normal;
}

inline Vec perpendicular(Vec q) { return carry_from_pole({1, 0, 0}, q); }

// Three directions at right angles.
struct Frame {
  Vec out, along, across;

  // The point at the offset (x, y) from `out`, which is its chord. It must be shorter than 2.
  static Vec from_chart(real x, real y) {
    const real s = x * x + y * y, shrink = sqrt(max(1 - 0.25f * s, real(0)));
    return {1 - 0.5f * s, shrink * x, shrink * y};
  }
  Vec operator()(Vec q) const { return q.x * out + q.y * along + q.z * across; }
  Vec components(Vec q) const { return {dot(q, out), dot(q, along), dot(q, across)}; }
};

// A unit quaternion.
struct Rotation {
  Vec v;
  real w;
  static Rotation shortest(Vec from, Vec to) {
    const Vec halfway = between(from, to, 0.5f);
    return {cross(from, halfway), dot(from, halfway)};
  }
  // By up to `most` radians either way, about a uniform axis.
  static Rotation drawn(real u1, real u2, real u3, scalar most) {
    real sine, cosine;
    sincos_turns(u3 * (most / (4 * kPi)), sine, cosine);
    return {sine * about_pole(2 * u1, u2), cosine};
  }
  Vec turned(Vec q) const {
    const Vec twice = 2 * cross(v, q);
    return q + w * twice + cross(v, twice);
  }
  Vec operator()(Vec direction) const { return unit(turned(direction)); }
};
