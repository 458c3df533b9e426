// Takes a path to another place. On a sphere that is a rotation. On an ellipsoid the rotation only says where one
// bead, the anchor, goes. The others keep their offsets from it, as seen from its old and its new Viewpoint.
#pragma once
#include "physics/viewpoint.h"

class Carriage {
 public:
  real log_odds = 0;  // of the area about the anchor

  Carriage(const Shape& shape, Vec anchor, const Rotation& rotation)
      : Carriage(shape, anchor, from_sphere(shape, rotation(to_sphere(shape, anchor))), rotation) {}

  // Not a number, if the offset does not fit the new sphere.
  Vec operator()(Vec bead) const {
    if constexpr (!kEllipsoid) return turn(bead);
    const Vec seen = turn(before.direction(bead));
    const real zoom = before.radius / after.radius, old = chord_squared(seen, normal), fresh = zoom * zoom * old;
    const real sideways = zoom * sqrt((4 - fresh) / (4 - old));
    return after.place(unit((1 - 0.5f * fresh) * normal + sideways * along_surface(normal, seen)));
  }

  real log_jacobian(Vec bead, Vec carried) const { return after.log_stretch(carried) - before.log_stretch(bead); }

 private:
  const Viewpoint before, after;
  const Vec normal;  // at the new anchor
  Rotation turn;

  Carriage(const Shape& shape, Vec from, Vec to, const Rotation& rotation)
      : before(shape, from, from), after(shape, to, to), normal(after.direction(to)), turn(rotation) {
    if constexpr (!kEllipsoid) return;
    turn = Rotation::shortest(before.direction(from), normal);
    log_odds = log(support(shape, from) / support(shape, to));
  }
};
