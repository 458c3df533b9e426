// The orbitals of a gas in a trap. Within each cell of a SolidGrid they are linear along all three coordinates.
#pragma once
#include "core/grid.h"
#include "core/task.h"

// A row of the table has an orbital's values at the four corners of a cell's western side. The rows of a cell's
// orbitals follow each other.
class TrapOrbitals {
 public:
  struct Place {
    real west, east;  // the first rows
    Vec within;       // along the radius, the polar angle and the azimuth
  };

  explicit TrapOrbitals(const Task& task)
      : per_axes(task.system.shape.shape_table + kOrbitalsPerX),
        grid(task.measurement.orbital_grid),
        table(task.measurement.orbital_table) {}

  Place locate(Vec place) const {
    const Vec q{per_axes[0] * place.x, per_axes[1] * place.y, per_axes[2] * place.z};
    const SolidGrid::Place at = grid.locate(sqrt(dot(q, q)), q);
    return {real(kOrbitals) * grid.number_of(at), real(kOrbitals) * grid.number_east_of(at), at.within};
  }

  real operator()(int orbital, const Place& at) const {
    auto blend = [](real one, real other, real share) { return one + share * (other - one); };
    auto on_side = [&](real first_row) {
      real inner_north, inner_south, outer_north, outer_south;
      table_row(table, first_row + real(orbital), inner_north, inner_south, outer_north, outer_south);
      const real inner = blend(inner_north, inner_south, at.within.y);
      return blend(inner, blend(outer_north, outer_south, at.within.y), at.within.x);
    };
    return blend(on_side(at.west), on_side(at.east), at.within.z);
  }

 private:
  const scalar* const per_axes;
  const SolidGrid grid;
  const scalar* const table;
};
