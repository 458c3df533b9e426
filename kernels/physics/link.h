// The exact free link: f = ln rho(s, t) - ln rho(0, t), with rho the sphere's heat kernel and s the squared chord.
#pragma once
#include "core/spline.h"
#include "core/system.h"
#include "core/vector.h"

// Nearly all links are short, and there one polynomial spares the table look-up.
struct LinkFunction {
  static constexpr int kSize = ChordSpline::kSize + 16;
  ChordSpline spline;
  scalar reach, per_reach, coefficients[kLinkTerms];

  explicit LinkFunction(const scalar* table) : spline{table}, reach(table[ChordSpline::kSize]), per_reach(1 / reach) {
    UNROLLED
    for (int n = 0; n < kLinkTerms; n++) coefficients[n] = table[ChordSpline::kSize + 1 + n];
  }
  Derivatives derivatives(real s) const {
    const real x = s * per_reach;
    real value = coefficients[kLinkTerms - 1], first = 0, second = 0;
    UNROLLED
    for (int n = kLinkTerms - 2; n >= 0; n--) {
      second = first + x * second;
      first = value + x * first;
      value = coefficients[n] + x * value;
    }
    const Derivatives near{value, first * per_reach, second * (2 * per_reach * per_reach)};
    const mask beyond = s > reach;
    if (!any(beyond)) return near;
    const Derivatives far = spline.derivatives(s);
    return {select(beyond, far.value, near.value), select(beyond, far.first, near.first),
            select(beyond, far.second, near.second)};
  }
  real operator()(real s) const { return derivatives(s).value; }
};

struct Link {
  LinkFunction log_weight;
  LinkFunction rate;  // t d(ln rho)/dt

  explicit Link(const System& system) : log_weight(system.link_table), rate(system.link_table + LinkFunction::kSize) {}
};

// 2t f' a, for a link from q to q + step with the slope d(ln rho)/ds.
inline Vec link_area(Vec q, Vec step, real slope, scalar t) { return (-4 * t * slope) * cross(q, step); }
inline real squared_area(Vec area) { return kAxial ? 2 * area.z * area.z : dot(area, area); }
