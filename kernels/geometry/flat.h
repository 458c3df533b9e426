// Flat space within a trap's wall: an ellipsoid whose longest semi-axis is 1. geometry/questions.h says what its
// members mean.
#pragma once
#include "geometry/traps/flat_links.h"
#include "geometry/traps/folded_cells.h"
#include "geometry/traps/folded_spans.h"
#include "geometry/traps/motions.h"
#include "geometry/traps/trap_orbitals.h"

class Flat : public Bowl {
 public:
  using Bowl::Bowl;
  static constexpr scalar kStiffening = 0;
  typedef FlatLinks Links;
  typedef FlatBridge Bridge;
  typedef FoldedCells CellGrid;
  typedef FoldedSpans LinkSpans;
  typedef TrapMotion Motion;
  typedef TrapCarriage Carriage;
  typedef TrapOrbitals Orbitals;

  scalar measure() const { return 4 * kPi * shape.filling; }
  static scalar squared_pair_zoom() { return 1; }
  static Vec between_beads(Vec a, Vec b, real share) { return a + share * (b - a); }
  static Vec between_places(Vec a, Vec b, real share) { return between_beads(a, b, share); }

  Vec gradient_of(const SphereSpline& function, Vec place) const {
    return to_ball((1 / radius(place)) * function.gradient(direction(place)));
  }

  static mask take_step(Vec from, scalar width, const Step& step, Vec& to) {
    to = from + width * as_vector(step);
    return true;
  }
  static real log_excess(scalar, Vec, Vec) { return 0; }
  static Flow flow(Vec q, Vec before, Vec after, real share) { return {q - between_beads(before, after, share), 0}; }

  static Motion small_motion(Vec uniform, scalar step) {
    return Motion::shift_by(step * (uniform - Vec{0.5f, 0.5f, 0.5f}));
  }
  TrapLeap leap(const Rotations& moves, Vec from, Vec partner, Four<real> u) const {
    return TrapLeap(*this, moves, from, partner, u);
  }

  real map_bin(const Measurement& measurement, Vec place) const {
    const SolidGrid grid(measurement.map_grid);
    return grid.number_of(grid.locate(radius(place), direction(place)));
  }

  struct Neighbourhood {
    Vec q;
    real most;
    Neighbourhood(Vec q, scalar squared, mask exists) : q(q), most(select(exists, real(squared), -1)) {}
    mask operator()(Vec other) const { return chord_squared(q, other) < most; }
  };
};
typedef Flat Space;
