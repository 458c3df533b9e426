// Cubic cells, for strands/cells.h.
//
// Space is folded into a cube that is a few times as large as the gas's volume, so that no cells are spent on a
// bubble's hollow, and none must end. A cell also lists some strands that are far away.
#pragma once
#include "core/dual.h"
#include "core/system.h"
#include "core/vector.h"

// From 0 to just below the period, for a position that is counted in periods.
inline real folded(real position, scalar period) {
  const real rest = position - truncate(position) + indicator(position < 0);
  return at_most(at_least(rest * period, 0), period * scalar(1 - 1e-6));
}

class FoldedCells {
 public:
  FoldedCells(const System& system, int side) : per_period(system.shape.shape_table[kPerPeriod]), side(side) {}
  static int cells(int side) { return side * side * side; }

  real cell_of(Vec place) const {
    auto line = [&](real x) { return truncate(in_cells(x)); };
    return (line(place.z) * real(side) + line(place.y)) * real(side) + line(place.x);
  }

  // Rows of cells in one layer, about a point.
  struct Patch {
    int corner, rows, columns, pitch;
    scalar per_length;
    scalar layer, top, left;  // of the corner, from the point

    // From the point to the nearest image of a cell, times per_length.
    real squared_gap(int row, real column) const {
      auto gap = [&](real offset) {
        const real direct = abs(offset + 0.5f);
        return at_least(min(direct, real(pitch) - direct) - 0.5f, 0);
      };
      const Vec gaps{gap(column + left), gap(real(row) + top), gap(layer)};
      return dot(gaps, gaps);
    }
  };

  template <class Visit>
  void each_patch(Vec place, scalar reach, Visit visit) const {
    const scalar per_length = side * per_period, span = common(at_most(reach * per_length, side));
    const scalar x = common(in_cells(place.x)), y = common(in_cells(place.y)), z = common(in_cells(place.z));
    const Lines columns = about(x, span), rows = about(y, span), layers = about(z, span);
    ROLLED
    for (int n = 0; n < 4 * layers.count; n++) {
      const int layer = wrapped(layers.first + n / 4, side);
      const Lines down = part(rows, n & 2), across = part(columns, n & 1);
      if (down.count <= 0 || across.count <= 0) continue;
      const int corner = (layer * side + down.first) * side + across.first;
      visit(Patch{corner, down.count, across.count, side, per_length, layer - z, down.first - y, across.first - x});
    }
  }

 private:
  const scalar per_period;
  const int side;

  real in_cells(real coordinate) const { return folded(coordinate * per_period, side); }

  // Along one axis. They may go on past the last line, at the first.
  struct Lines {
    int first, count;
  };
  Lines about(scalar position, scalar span) const {
    const int first = int(position - span + side), last = int(position + span + side);
    return {wrapped(first, side), lesser(last + 1 - first, side)};
  }
  Lines part(Lines all, bool is_past_the_last) const {
    const int before = lesser(all.count, side - all.first);
    return is_past_the_last ? Lines{0, all.count - before} : Lines{all.first, before};
  }
};
