// Cells for the middles of links in flat space, for strands/link_cells.h.
//
// Their rows run along x, across the whole gas. They are no shorter than the cut-off, and twice as wide and high. So a
// link's partners are in four spans. Along y and z, space is folded as in folded_cells.h.
#pragma once
#include "core/task.h"
#include "geometry/questions.h"
#include "geometry/traps/folded_cells.h"

// It has one part.
class FoldedSpans {
 public:
  static constexpr int kSpans = 4;
  typedef FoldedSpans Part;

  explicit FoldedSpans(const Task& task)
      : columns(task.grid.columns[0]),
        rows(task.grid.rows[1]),
        layers(task.grid.rows[2]),
        per_cell(task.grid.per_cell),
        radius(kMargin * task.system.pairs.cutoff * per_cell) {}

  real cell_of(Vec middle) const {
    const real row = truncate(across(middle.y, rows)), layer = truncate(across(middle.z, layers));
    return (layer * rows + row) * columns + column_at(along(middle.x));
  }

  template <class Middle>
  static unsigned parts_near(const Crew&, int, Middle) {
    return 1;
  }
  Part part(int) const { return *this; }

  // The n-th of kSpans about a middle.
  Span span(real n, Vec middle) const {
    const Line row = line(across(middle.y, rows), rows, n == 1 || n == 3);
    const Line layer = line(across(middle.z, layers), layers, n >= 2);
    const real squared_width = radius * radius - row.gap * row.gap - layer.gap * layer.gap;
    const real width = sqrt(at_least(squared_width, 0)), x = along(middle.x);
    const real left = column_at(x - width), right = column_at(x + width);
    return {squared_width > 0, (layer.number * rows + row.number) * columns + left, right - left};
  }

 private:
  static constexpr scalar kMargin = scalar(1.002);  // of the cut-off, for rounding
  const scalar columns, rows, layers, per_cell;
  const scalar radius;  // of the cut-off, in lengths of a cell

  real along(real x) const { return per_cell * x + 0.5f * columns; }
  real column_at(real position) const { return truncate(at_most(at_least(position, 0), columns - 1)); }
  real across(real y, scalar lines) const { return folded(y * (0.5f * per_cell / lines), lines); }

  struct Line {
    real number;
    real gap;  // to it, in lengths of a cell
  };
  // The position's own, or the nearer one beside it.
  static Line line(real position, scalar lines, mask is_beside) {
    const real own = truncate(position), within = position - own;
    const real before = select(own > 0, own, real(lines)) - 1, after = select(own < lines - 1, own + 1, 0);
    const real beside = select(within < 0.5f, before, after);
    return {select(is_beside, beside, own), select(is_beside, 2 * min(within, 1 - within), 0)};
  }
};
