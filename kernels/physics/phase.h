// Anyons with the phase of their ground state, prod (u_i v_j - v_i u_j)^nu, are bosons in the potential
//   (nu^2 / 2) sum_i |G_i|^2,   G_i = sum_j g_ij,   g_ij = grad_i ln d_ij.
// The squares |g_ij|^2 make a pair potential. The products g_ij.g_ik, of three particles, stay finite when two meet.
// It is all kinetic energy, so it goes with t and not with V.
#pragma once
#include "core/dual.h"
#include "core/system.h"
#include "core/vector.h"

// What multiplies each |g_ij|^2 and each g_ij.g_ik in the action of a slice.
inline scalar phase_strength(const System& system) { return 2 * system.t * system.nu * system.nu; }

// |g_ij|^2, for the squared chord s.
template <class Number>
inline Number squared_gradient(Number s) {
  const Number inverse = rsqrt(s);
  return inverse * inverse - real(0.25f);
}

struct PairGradients {
  real inverse;    // of the squared chord
  Vec own, other;  // g_ij and g_ji

  PairGradients(Vec q, Vec partner) : inverse(1 / (chord_squared(q, partner) + kTiny)) {
    const Vec away = inverse * (q - partner);
    own = away - 0.5f * q;
    other = real(-0.5f) * partner - away;
  }
  // The change of `own` when the beads q and q - d flow along u and u - du.
  Vec own_slope(Vec d, Vec u, Vec du) const { return inverse * (du - (2 * inverse * dot(d, du)) * d) - 0.5f * u; }
};
