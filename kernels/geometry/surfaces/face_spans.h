// Cells for the middles of links on a surface, for strands/link_cells.h.
//
// A middle belongs to the face of a cube that the surface's normal there is nearest to, and lies in a square grid of
// its two coordinates along that face. No distance is shorter than its shadow on a face, and no cell is shorter than
// the cut-off. So a link's partners on a face are in three spans, each of up to three cells of one row.
#pragma once
#include "core/task.h"
#include "geometry/questions.h"
#include "geometry/surfaces/cube_cells.h"

// Its parts are the faces. Those numbered 2a and 2a + 1 are the positive and the negative one of axis a.
template <class Form>
class FaceSpans {
 public:
  static constexpr int kSpans = 3;

  explicit FaceSpans(const Task& task) : form(task.system), grid(task.grid), cutoff(task.system.pairs.cutoff) {}

  real cell_of(Vec middle) const {
    const Vec normal = form.outward(middle);
    const mask is_x = abs(normal.x) >= max(abs(normal.y), abs(normal.z)), is_y = abs(normal.y) >= abs(normal.z);
    auto of_axis = [&](Vec values) { return on_face(values, is_x, is_y).x; };
    const Vec q = on_face(middle, is_x, is_y);
    const real rows = of_axis(vector_at(grid.rows)), columns = of_axis(vector_at(grid.columns));
    const real row = on_grid(grid.per_cell * q.y + 0.5f * rows, rows);
    const real column = on_grid(grid.per_cell * q.z + 0.5f * columns, columns);
    return of_axis({0, first_cell(1), first_cell(2)}) + (select(q.x < 0, rows, 0) + row) * columns + column;
  }

  // A bit for each that any middle(k) comes near. The edges between the faces lie in planes through the centre.
  template <class Middle>
  unsigned parts_near(const Crew& crew, int links, Middle middle) const {
    // Within the reach, the difference of two components of `outward` changes by no more than this.
    const Vec slopes = form.outward({1, 1, 1});
    auto most = [&](real one, real other) { return reach() * sqrt(one * one + other * other); };
    const Vec slack{most(slopes.x, slopes.y), most(slopes.y, slopes.z), most(slopes.z, slopes.x)};
    mask is_near[6] = {};
    crew.along(links, [&](Lanes k) {
      Vec normal = form.outward(middle(k)), own = slack;
      UNROLLED
      for (int face = 0; face < 6; face += 2) {
        const real least = max(abs(normal.y) - own.x, abs(normal.z) - own.z);
        is_near[face] = is_near[face] || (k.exists() && normal.x >= least);
        is_near[face + 1] = is_near[face + 1] || (k.exists() && -normal.x >= least);
        normal = {normal.y, normal.z, normal.x};
        own = {own.y, own.z, own.x};
      }
    });
    unsigned faces = 0;
    UNROLLED
    for (int face = 0; face < 6; face++) faces |= unsigned(crew.anywhere(is_near[face])) << face;
    return faces;
  }

  struct Part {
    int axis;
    scalar corner, rows, columns, per_cell;
    scalar radius;  // of the cut-off, in cells

    // The n-th of kSpans about a middle.
    Span span(real n, Vec middle) const {
      const Vec q = per_cell * on_face(middle, axis == 0, axis == 1);
      const real y = q.y + 0.5f * rows, z = q.z + 0.5f * columns;
      const real row = on_grid(y, rows) + (n - 1), gap = at_least(abs(row + 0.5f - y) - 0.5f, 0);
      const real width = sqrt(at_least(radius * radius - gap * gap, 0));
      const real left = on_grid(z - width, columns), right = on_grid(z + width, columns);
      const mask is_hit = row >= 0 && row < rows && gap < radius && z + width >= 0 && z - width <= columns;
      return {is_hit, corner + on_grid(row, rows) * columns + left, right - left};
    }
  };
  Part part(int face) const {
    const int axis = face / 2;
    const scalar rows = grid.rows[axis], columns = grid.columns[axis];
    return {axis, first_cell(axis) + face % 2 * rows * columns, rows, columns, grid.per_cell, reach() * grid.per_cell};
  }

 private:
  static constexpr scalar kMargin = scalar(1.002);  // of the cut-off, for rounding
  const Form form;
  const LinkGrid& grid;
  const scalar& cutoff;

  scalar reach() const { return kMargin * cutoff; }
  static real on_grid(real position, real lines) { return truncate(min(at_least(position, 0), lines - 1)); }
  scalar first_cell(int axis) const {
    auto of_faces = [&](int earlier) { return 2 * grid.rows[earlier] * grid.columns[earlier]; };
    return (axis > 0 ? of_faces(0) : 0) + (axis > 1 ? of_faces(1) : 0);
  }
};
