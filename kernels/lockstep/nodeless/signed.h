// A sign, and its products with the energies. Independent parts of a configuration multiply like this, as do their
// means: the signs multiply, and the energies add.
#pragma once
#include "core/terms.h"

struct Signed {
  real weight, kinetic, potential;

  static Signed of(real sign, real kinetic, real potential) { return {sign, sign * kinetic, sign * potential}; }
  Signed towards(const Signed& other, real share) const {
    const real rest = 1 - share;
    return {rest * weight + share * other.weight, rest * kinetic + share * other.kinetic,
            rest * potential + share * other.potential};
  }
};

inline Signed operator*(const Signed& a, const Signed& b) {
  return {a.weight * b.weight, a.kinetic * b.weight + a.weight * b.kinetic,
          a.potential * b.weight + a.weight * b.potential};
}
inline Signed select(mask m, const Signed& a, const Signed& b) {
  return {select(m, a.weight, b.weight), select(m, a.kinetic, b.kinetic), select(m, a.potential, b.potential)};
}
