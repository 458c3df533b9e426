// The pair action of any central potential on a surface, from the host's tables.
//
// With the distances r and r' at the link's ends, u = [f(r) + f(r')] / 2 + w. The spline f is u for a pair at rest, and
// has all that is singular at a wall or at contact; a soft potential needs none. The rest is smooth, and is linear
// within each cell of
//   q = (r + r') / 2,   x = (r - r')^2,   y = (the squared step of the vector between the two) - x.
// The last two are scaled by the most that they can be, or are likely to be, and cells are even in their square roots.
#pragma once
#include "core/spline.h"
#include "geometry/chosen.h"
#include "physics/pair_actions/link.h"

class PairAction {
 public:
  template <class Number>
  struct Place {
    Number from, to;  // beyond the wall
    Number height, x, y;
    real cell;
  };

  // Its part of the rest: a + b height + c x + d y.
  struct Cell {
    real a, b, c, d;
  };

  explicit PairAction(const System& system)
      : parts(system.pairs.pair_table + kPairHead),
        squared_zoom(Space(system).squared_pair_zoom()),
        ceiling(system.pairs.ceiling) {
    UNROLLED
    for (int n = 0; n < kPairFields; n++) head[n] = kPairAction ? system.pairs.pair_table[n] : 0;
    spline_size = int(head[kSplineSize]);
    part_size = int(head[kPartSize]);
  }
  mask reaches(const PairLink<real>& link) const {
    return squared_zoom * min(link.from, link.to) < head[kRangeSquared];
  }

  // What drives overlapping cores apart. f makes them very unlikely, but is level there.
  real push(real beyond_wall) const { return head[kPush] * max(-beyond_wall, real(0)); }

  template <class Number>
  void locate(const PairLink<Number>& own, Place<Number>& at) const {
    const PairLink<Number> link{squared_zoom * own.from, squared_zoom * own.to, squared_zoom * own.step};
    const scalar longest = head[kLongestStep];
    const Number r = sqrt(link.from), next_r = sqrt(link.to), sum = r + next_r, radial = (r - next_r) * (r - next_r);
    const Number room = at_most(smaller(sum - real(2 * head[kWall]), real(4) - sum), longest);
    const Number x = at_most(radial / (real(kTiny) + room * room), 1);
    const Number y = at_most(at_least(link.step - radial, 0) / at_most(4 * (r * next_r), longest * longest), 1);
    const Number height = height_of(sum);
    auto across = [](Number share) { return truncate(sqrt(value_of(share)) * scalar(kPairCells - 1e-4)); };
    at.cell = (truncate(value_of(height)) * scalar(kPairCells) + across(x)) * scalar(kPairCells) + across(y);
    at.from = link.from - real(head[kWallSquared]);
    at.to = link.to - real(head[kWallSquared]);
    at.height = height;
    at.x = x;
    at.y = y;
  }

  Cell cell(PairPart part, real number) const {
    Cell own;
    table_row(parts + part * part_size + spline_size, number, own.a, own.b, own.c, own.d);
    return own;
  }
  template <class Number>
  Number operator()(PairPart part, const Place<Number>& at, const Cell& cell) const {
    if (!spline_size) return rest(at, cell);
    const OctaveSpline at_rest(parts + part * part_size);
    return rest(at, cell) + 0.5f * (at_rest(at.from) + at_rest(at.to));
  }

  real action(const Place<real>& at) const {
    const Cell own = cell(kActionPart, at.cell);
    real at_rest = 0;
    if (spline_size) {
      const OctaveSpline f(parts);
      const auto from = f.piece(at.from), to = f.piece(at.to);  // They wait for memory together, and with the cell.
      at_rest = 0.5f * (from.value() + to.value());
    }
    return at_rest + rest(at, own) + push(min(at.from, at.to));
  }

  // The virial needs the slope of the very function that the moves use, so that is not a table of its own.
  PotentialTerms terms(const PairLink<Dual>& link) const {
    Place<Dual> moving;
    locate(link, moving);
    const Place<real> at{moving.from.value, moving.to.value, moving.height.value,
                         moving.x.value,    moving.y.value,  moving.cell};
    Cell cells[kPairParts];  // They wait for memory together.
    UNROLLED
    for (int part = 0; part < kPairParts; part++) cells[part] = cell(PairPart(part), at.cell);
    auto value = [&](PairPart part, const auto& place) { return (*this)(part, place, cells[part]); };
    const Dual own = value(kActionPart, moving);
    const PotentialTerms terms{value(kPotentialPart, at), value(kDilationPart, at), own.slope, value(kKineticPart, at),
                               indicator(push(at.from) > 1)};
    // Where vetoes hold the action at a bound, it does not change.
    return kVetoes ? terms_where(own.value > 0 && own.value < ceiling, terms) : terms;
  }

  // The tables are those of a slightly shifted coordinate.
  real shifted(real s) const {
    const real r = sqrt(squared_zoom * s), height = height_of(2 * r), plane = truncate(height);
    real below, rise, unused;
    table_row(parts + kPairParts * part_size, plane, below, rise, unused, unused);
    const real shift = below + (height - plane) * rise;
    return s + shift * (2 * r + shift) / squared_zoom;
  }

 private:
  const scalar* parts;
  const scalar squared_zoom;
  const scalar& ceiling;
  scalar head[kPairFields];
  int spline_size, part_size;

  template <class Number>
  static Number rest(const Place<Number>& at, const Cell& cell) {
    return (cell.a + cell.b * at.height) + (cell.c * at.x + cell.d * at.y);
  }
  template <class Number>
  Number height_of(Number sum) const {
    return at_most(at_least(head[kPlanesPerSum] * sum - real(head[kFirstPlane]), 0), head[kTop]);
  }
};
