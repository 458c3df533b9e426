// Cells of the two angles, and perhaps of the radius, that the host has made small where the gas has detail.
#pragma once
#include "core/sphere_spline.h"
#include "core/sums.h"

// Which of `count` rising values, the first of which is not above x.
inline real last_not_above(const scalar* values, int count, real x) {
  real found = 0;
  ROLLED
  for (int length = count; length > 1; length -= length / 2) {
    const real later = found + real(length / 2);
    found = select(table_entry(values, later) <= x, later, found);
  }
  return found;
}

// Along one coordinate.
struct Interval {
  real number, within;
  Interval(const scalar* edges, int cells, real x) : number(last_not_above(edges, cells, x)) {
    const real before = table_entry(edges, number), after = table_entry(edges, number + 1);
    within = (x - before) / (after - before);
  }
};

// Its table has the numbers of rows and of columns, and then the edges of both.
class Grid {
 public:
  explicit Grid(const scalar* table) : rows(int(table[0])), columns(int(table[1])), edges(table + 2) {}

  // Where a direction would lie if all cells were made equal.
  Bearing evened(Vec q) const {
    Bearing angles(q);
    angles.polar = along(edges, rows, angles.polar);
    angles.azimuth = along(edges + rows + 1, columns, angles.azimuth);
    return angles;
  }

 protected:
  const int rows, columns;
  const scalar* const edges;

 private:
  static real along(const scalar* own, int cells, real angle) {
    const Interval at(own, cells, angle);
    return (at.number + at.within) * (1 / scalar(cells));
  }
};

// Its table goes on with the number of layers, and their edges.
class SolidGrid : Grid {
 public:
  using Grid::Grid;
  struct Place {
    real ring, column;  // The rings of all layers are counted together.
    Vec within;         // along the radius, the polar angle and the azimuth
  };

  Place locate(real radius, Vec direction) const {
    const Bearing angles(direction, columns > 1);
    const scalar* const radial = edges + rows + columns + 2;
    const Interval layer(radial + 1, int(radial[0]), radius), row(edges, rows, angles.polar);
    const Interval column(edges + rows + 1, columns, angles.azimuth);
    const Vec within{at_most(at_least(layer.within, 0), 1), row.within, column.within};
    return {layer.number * real(rows) + row.number, column.number, within};
  }
  real number_of(const Place& at) const { return at.ring * real(columns) + at.column; }
  real number_east_of(const Place& at) const {
    return at.ring * real(columns) + select(at.column < real(columns - 1), at.column + 1, 0);
  }
};

// Of equal bins from 0 to 1.
inline real bin_of(real share, int bins) { return truncate(min(max(share * bins, real(0)), real(bins - 1))); }

// Of an even map of the directions.
inline real map_cell(const Bearing& angles) {
  return bin_of(angles.polar, kMapRows) * kMapColumns + bin_of(angles.azimuth, kMapColumns);
}
