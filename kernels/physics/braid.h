// The weight that turns a path of bosons into one of anyons, in the field of the monopole that cancels their flux.
#pragma once
#include "core/complex.h"
#include "core/vector.h"

inline Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
inline Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
inline Complex conjugate(Complex a) { return {a.re, -a.im}; }
inline Complex phase_of_turns(real turns) {
  Complex z;
  sincos_turns(turns, z.im, z.re);
  return z;
}

// Its gauge and its length drop out of pair_angle.
struct Spinor {
  Complex u, v;
  explicit Spinor(Vec q) {
    const mask north = q.z >= 0;
    u = {select(north, 1 + q.z, q.x), select(north, real(0), -q.y)};
    v = {select(north, q.x, 1 - q.z), select(north, q.y, real(0))};
  }
};
inline Complex overlap(const Spinor& a, const Spinor& b) { return conjugate(a.u) * b.u + conjugate(a.v) * b.v; }
inline Complex bracket(const Spinor& a, const Spinor& b) { return a.u * b.v - a.v * b.u; }

// The angle through which two particles turn about each other on a link, seen from a frame that moves with them.
inline real pair_angle(Vec i, Vec j, Vec next_i, Vec next_j) {
  const Spinor a(i), b(j), next_a(next_i), next_b(next_j);
  const Complex z = bracket(next_a, next_b) * conjugate(bracket(a, b)) * overlap(next_a, a) * overlap(next_b, b);
  return arctangent(z.im, z.re);
}

// sum_m I_|m - nu|(y) exp(i m chi) / exp(y cos chi), which cancels when summed, in the form
//   exp(i nu chi) - (sin(pi nu) / pi) int ds exp(nu s - y (cosh s + cos chi)) / (1 + exp(s - i chi)).
// The midpoint rule converges geometrically, once the residue of the pole at s = i (chi - pi) is accounted for.
inline Complex braid_factor(real chi, real y, scalar nu) {
  constexpr int kNodes = sizeof(scalar) == 4 ? 14 : 28;
  constexpr scalar kReach = sizeof(scalar) == 4 ? 16 : 30;
  const real turns = abs(chi) * (1 / (2 * kPi));
  const Complex turn = phase_of_turns(turns);
  Complex factor = phase_of_turns(nu * turns);
  const mask close = y * (1 + turn.re) < kReach;
  if (any(close)) {
    y = max(y, real(scalar(1e-6)));
    const real edge = 1 + kReach / y, h = log(edge + sqrt(edge * edge - 1)) * (scalar(1) / kNodes);
    const real half_cosine = phase_of_turns(0.5f * turns).re, gap = 2 * half_cosine * half_cosine;  // 1 + cos chi
    Complex integral{0, 0};
    ROLLED
    for (int node = 0; node < kNodes; node++) {
      // The nodes at s and -s together; 1 / (1 + exp(s - i chi)) = (exp(-s) + exp(i chi)) / 2 (cosh s + cos chi).
      const real s = h * (node + 0.5f), root = exp(0.5f * s), inverse = 1 / root, up = exp(nu * s), down = 1 / up;
      const real excess = 0.5f * (root - inverse) * (root - inverse) + gap, weight = exp(-y * excess) / (2 * excess);
      const real even = up * inverse * (inverse - root) + down * root * (root - inverse);
      integral = integral + Complex{weight * (even + (up + down) * gap), weight * (up + down) * turn.im};
    }
    const real scale = h * phase_of_turns(0.5f * nu).im * (1 / kPi);
    const real q = exp(-2 * kPi * (kPi - abs(chi)) / h), share = q / (1 + q);
    const Complex other_way = factor * phase_of_turns(-nu);
    const Complex whole = factor + Complex{share, 0} * (other_way - factor) - Complex{scale, 0} * integral;
    factor = {select(close, whole.re, factor.re), select(close, whole.im, factor.im)};
  }
  return {factor.re, select(chi < 0, -factor.im, factor.im)};
}
