// A leap lets a particle join a drop or leave it in one move. Its path turns rigidly, so that its first bead lands on a
// ring about a partner's bead or, as often, anywhere on the sphere.
#pragma once
#include "core/random.h"
#include "core/task.h"
#include "physics/surface.h"

constexpr scalar kLeapsPerSweep = scalar(0.25);  // of each path

struct Leap {
  Rotation rotation;
  real log_odds;  // of proposing the way back, over the way there

  Leap(const Rotations& moves, Vec from, Vec partner, Four<real> u) {
    const scalar ring = moves.ring_outer - moves.ring_inner;
    const real apart = select(u.a < 0.5f, moves.ring_inner + ring * u.b, 4 * u.b);
    const Vec to = carry_from_pole(about_pole(0.5f * apart, u.c), partner);
    auto chance = [&](real s) { return 1 + select(s >= moves.ring_inner && s <= moves.ring_outer, real(4 / ring), 0); };
    rotation = Rotation::shortest(from, to);
    log_odds = log(chance(chord_squared(from, partner)) / chance(apart));
  }
};
