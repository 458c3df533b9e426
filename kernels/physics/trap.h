// A harmonic trap V that a radio frequency has dressed: U = sqrt((V - detuning)^2 + rabi^2), less its least value.
// Without dressing that is V. All are multiplied by the time step.
#pragma once
#include "core/dual.h"
#include "core/system.h"
#include "core/vector.h"

class Trap {
 public:
  explicit Trap(const System& system) : numbers(system.field.field_table), per_axes(system.shape.per_axes) {}

  // The wall is where no particle gets anyway. It keeps all beads within the unit ball.
  real action(Vec q) const {
    const real share = dot(q, stiffness(q));
    return select(share < 1, energy(share), kForbidden);
  }
  Vec force(Vec q) const { return (2 * energy(Dual{dot(q, stiffness(q)), 1}).slope) * stiffness(q); }

 private:
  const scalar *const numbers, *const per_axes;

  Vec stiffness(Vec q) const {
    return {per_axes[0] * per_axes[0] * q.x, per_axes[1] * per_axes[1] * q.y, per_axes[2] * per_axes[2] * q.z};
  }

  // Where V is this share of its value at the wall. No digits cancel in this form.
  template <class Number>
  Number energy(Number share) const {
    const real shortfall = numbers[kShortfall], rabi = numbers[kRabi];
    const Number beyond = real(numbers[kAtWall]) * share - real(numbers[kResonance]), off = shortfall + beyond;
    const Number gap = sqrt((rabi * rabi + kTiny) + off * off);
    return beyond * (shortfall + off) / (real(numbers[kLeastGap]) + gap);
  }
};
