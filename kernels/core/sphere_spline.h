// A function of a direction that the host has fitted: a cubic B-spline on an even grid of the two angles.
#pragma once
#include "core/dual.h"
#include "core/vector.h"

// The two angles of a direction, each from 0 to 1.
struct Bearing {
  real polar, azimuth;
  explicit Bearing(Vec q, bool has_azimuth = true) : azimuth(0) {
    polar = arctangent(sqrt(q.x * q.x + q.y * q.y), q.z) * (1 / kPi);
    if (has_azimuth) azimuth = 0.5f - arctangent(q.y, -q.x) * (1 / (2 * kPi));
  }
};

// Each row of its table is a cubic in the polar angle, for one interval of that and one column. Four neighbouring
// columns are blended, unless one stands for all azimuths. Several functions on one grid follow each other.
class SphereSpline {
 public:
  struct Place {
    real row, down, across;
  };

  explicit SphereSpline(const scalar* table) : rows(table + 4), intervals(table[0]), columns(table[1]) {}
  SphereSpline operator+(int functions) const {
    SphereSpline later = *this;
    later.rows += 4 * functions * int(intervals * pitch());
    return later;
  }

  // Rubbish has a place too.
  Place locate(Vec q) const { return locate(Bearing(q, columns > 1)); }
  Place locate(const Bearing& angles) const {
    const real down = angles.polar * intervals, across = angles.azimuth * columns;
    const real interval = truncate(at_most(at_least(down, 0), intervals - 1));
    const real column = truncate(at_most(at_least(across, 0), columns - 1));
    return {interval * pitch() + column, down - interval, across - column};
  }

  real operator()(const Place& at) const { return value(at.row, at.down, at.across); }

  // Along the unit sphere.
  Vec gradient(Vec q) const {
    const Place at = locate(q);
    const real per_ring = rsqrt(q.x * q.x + q.y * q.y + scalar(1e-10));
    const real south = value(at.row, Dual{at.down, intervals / kPi}, Dual{at.across, 0}).slope;
    const real east = value(at.row, Dual{at.down, 0}, Dual{at.across, per_ring * (columns / (2 * kPi))}).slope;
    const real cosine = q.x * per_ring, sine = q.y * per_ring;
    return south * Vec{q.z * cosine, q.z * sine, -(q.x * cosine + q.y * sine)} + east * Vec{-sine, cosine, 0};
  }

 private:
  const scalar* rows;
  scalar intervals, columns;

  scalar pitch() const { return columns > 1 ? columns + 3 : 1; }

  template <class Number>
  Number value(real row, Number down, Number v) const {
    auto column = [&](scalar n) {
      real a, b, c, d;
      table_row(rows, row + n, a, b, c, d);
      return a + down * (b + down * (c + d * down));
    };
    if (columns == 1) return column(0);
    const Number a = column(0), b = column(1), c = column(2), d = column(3);
    const Number cubic = (d - a) + real(3) * (b - c), square = real(3) * ((a - b) + (c - b));
    return b + real(scalar(1) / 6) * (((a - b) + (c - b)) + v * (real(3) * (c - a) + v * (square + v * cubic)));
  }
};
