// Moves are written for a sphere. On an ellipsoid they use the largest sphere that touches it from within, near where
// they work. Seen from the centre of that, every place has its own direction, and nearby lengths are nearly true.
#pragma once
#include "physics/shape.h"

struct Viewpoint {
  const Shape& shape;
  Vec centre{0, 0, 0};
  real radius = 1;

  // For what lies between two places.
  Viewpoint(const Shape& shape, Vec one, Vec other) : shape(shape) {
    if constexpr (!kEllipsoid) return;
    const Vec middle = 0.5f * (one + other);
    centre = middle - (shape.shortest * shape.shortest) * outward(shape, middle);
    radius = sqrt(0.5f * (chord_squared(one, centre) + chord_squared(other, centre)));
  }

  Vec direction(Vec place) const { return kEllipsoid ? unit(place - centre) : place; }

  // Where a ray meets the surface.
  Vec place(Vec direction) const {
    if constexpr (!kEllipsoid) return direction;
    const Vec origin = to_sphere(shape, centre), step = to_sphere(shape, direction);
    const real half = dot(origin, step), squared = dot(step, step);
    const real length = (sqrt(half * half + squared * (1 - dot(origin, origin))) - half) / squared;
    return centre + length * direction;
  }

  // ln of an area about this place, over its image on the touching sphere.
  real log_stretch(Vec place) const {
    if constexpr (!kEllipsoid) return 0;
    const Vec ray = place - centre, normal = unit(outward(shape, place));
    const real squared = dot(ray, ray);
    return log(squared * sqrt(squared) / (dot(ray, normal) * radius * radius));
  }
};
