// Vectors in space.
#pragma once
#include "platform/chosen.h"
#include "platform/series.h"

constexpr scalar kPi = scalar(3.141592653589793);
constexpr scalar kTiny = scalar(1e-30);
constexpr scalar kForbidden = 1 / kTiny;  // an action that nothing makes up for

// atan2, without the branches and the exact division that make CUDA's so large.
inline real arctangent(real y, real x) {
  const real small = min(abs(x), abs(y)), large = max(max(abs(x), abs(y)), real(scalar(1e-36)));
  const mask folded = small > large * scalar(0.41421356237309503);
  const real z = select(folded, small - large, small) / select(folded, small + large, large);
  real angle = z * series<1, 2, kSingle ? 17 : 41, false>(-z * z) + select(folded, kPi / 4, 0);
  angle = select(abs(y) > abs(x), kPi / 2 - angle, angle);
  angle = select(x < 0, kPi - angle, angle);
  return select(y < 0, -angle, angle);
}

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

// The vectors between two particles, at the two ends of a link.
inline Ends separation(const Ends& one, const Ends& other) { return one - other; }
inline Vec separation(Vec one, Vec other) { return one - other; }

inline Vec vector_at(const scalar* numbers) { return {numbers[0], numbers[1], numbers[2]}; }

// x^(n / 2).
template <int n>
inline real half_power(real x) {
  if constexpr (n == 2)
    return x;
  else if constexpr (n > 2)
    return x * half_power<n - 2>(x);
  else if constexpr (n == 1)
    return sqrt(x);
  else if constexpr (n == -1)
    return rsqrt(x);
  else
    return 1 / half_power<-n>(x);
}

inline real indicator(mask m) { return select(m, real(1), real(0)); }
inline int lesser(int a, int b) { return a < b ? a : b; }
inline int greater(int a, int b) { return a > b ? a : b; }
// k modulo the period, for k from 0 to below two of them.
inline int wrapped(int k, int period) { return k < period ? k : k - period; }

template <class T>
inline void swap_where(mask m, T& a, T& b) {
  const T old_a = a, old_b = b;
  a = select(m, old_b, old_a);
  b = select(m, old_a, old_b);
}
