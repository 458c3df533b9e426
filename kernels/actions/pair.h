// The pair action u = -ln(rho / rho_free) of two particles on one link, from the host's tables.
//
// With the distances r and r' at the link's ends, u = [f(r) + f(r')] / 2 + w. The spline f is u for a pair at rest, and
// has all that is singular at a wall or at contact. The rest is smooth. It is linear between planes of
// q = (r + r') / 2, and on each it is bilinear in
//   x = (r - r')^2,   y = (the squared step of the vector between the two) - x,
// both scaled by the most that they can be, or are likely to be. Cells are even in their square roots.
#pragma once
#include "core/spline.h"
#include "core/task.h"

// The squared distances at the two ends of a link, and the squared step.
template <class Number>
struct PairLink {
  Number from, to, step;
};

class PairTable {
 public:
  PairTable(const Task& task, PairPart part)
      : head(task.potential_table),
        at_rest(head + kPairHead + part * int(head[kPartSize])),
        cells(head + kPairHead + part * int(head[kPartSize]) + int(head[kSplineSize])) {}

  mask reaches(real from, real to) const { return min(from, to) < head[kRangeSquared]; }

  // What drives overlapping cores apart. f alone makes them very unlikely, but is level there.
  template <class Number>
  Number push(Number s) const {
    return head[kPush] * at_least(real(head[kWallSquared]) - s, 0);
  }

  template <class Number>
  Number operator()(const PairLink<Number>& link) const {
    const real wall = head[kWallSquared];
    return 0.5f * (at_rest(link.from - wall) + at_rest(link.to - wall)) + in_motion(link);
  }

 private:
  const scalar* head;
  OctaveSpline at_rest;
  const scalar* cells;

  template <class Number>
  Number in_motion(const PairLink<Number>& link) const {
    const scalar longest = head[kLongestStep], last = head[kPlanes] - 1;
    const Number r = sqrt(link.from), next_r = sqrt(link.to), q = 0.5f * (r + next_r);
    const Number radial = (r - next_r) * (r - next_r);
    const Number room = at_most(2 * smaller(q - real(head[kWall]), real(2) - q), longest);
    const Number x = at_most(radial / at_least(room * room, scalar(1e-30)), 1);
    const Number y = at_most(at_least(link.step - radial, 0) / at_most(4 * (r * next_r), longest * longest), 1);
    const Number height = at_most(at_least(head[kPlanesPerChord] * (q - real(head[kFirstPlane])), 0), last);

    auto cell = [](Number share) { return truncate(sqrt(value_of(share)) * scalar(kPairCells - 1e-4)); };
    const real plane = truncate(min(value_of(height), real(last - 1)));
    const real row = (plane * scalar(kPairCells) + cell(x)) * scalar(kPairCells) + cell(y);
    auto on = [&](const scalar* rows) {
      real a, b, c, d;
      table_row(rows, row, a, b, c, d);
      return (a + b * x) + y * (c + d * x);
    };
    const Number below = on(cells), above = on(cells + 4 * kPairCells * kPairCells);
    return below + (height - plane) * (above - below);
  }
};
