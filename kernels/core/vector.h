// Vectors in the embedding space. A bead is one of length 1.
#pragma once
#include "platform/chosen.h"

constexpr scalar kPi = scalar(3.141592653589793);
constexpr scalar kTiny = scalar(1e-30);

struct Vec {
  real x, y, z;
};
inline Vec operator+(Vec a, Vec b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Vec operator-(Vec a, Vec b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
inline Vec operator*(real s, Vec a) { return {s * a.x, s * a.y, s * a.z}; }
inline real dot(Vec a, Vec b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline Vec cross(Vec a, Vec b) { return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x}; }
inline Vec unit(Vec a) { return rsqrt(dot(a, a)) * a; }
inline Vec select(mask m, Vec a, Vec b) { return {select(m, a.x, b.x), select(m, a.y, b.y), select(m, a.z, b.z)}; }
inline Vec gather(const Vec* array, real index) {
  Vec q;
  gather_three(&array->x, index, q.x, q.y, q.z);
  return q;
}

// The two beads of a link.
struct Ends {
  Vec from, to;
};
inline Ends operator-(const Ends& a, const Ends& b) { return {a.from - b.from, a.to - b.to}; }
inline Ends select(mask m, const Ends& a, const Ends& b) { return {select(m, a.from, b.from), select(m, a.to, b.to)}; }

// Unlike 1 - a.b, this keeps its digits for close beads.
inline real chord_squared(Vec a, Vec b) { return dot(a - b, a - b); }
inline real angle_of_chord(real squared) { return 2 * atan2(sqrt(squared), sqrt(max(4 - squared, real(0)))); }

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
  Vec operator()(Vec q) const {
    const Vec twice = 2 * cross(v, q);
    return unit(q + w * twice + cross(v, twice));
  }
};

inline real indicator(mask m) { return select(m, real(1), real(0)); }
inline int lesser(int a, int b) { return a < b ? a : b; }
inline int greater(int a, int b) { return a > b ? a : b; }
// k modulo the period, for k from 0 to below two of them.
inline int wrapped(int k, int period) { return k < period ? k : k - period; }

template <class T>
inline void swap_where(mask m, T& a, T& b) {
  const T old_a = a, old_b = b;
  a = select(m, old_b, old_a), b = select(m, old_a, old_b);
}
