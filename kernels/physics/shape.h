// The surface: the unit sphere, or an ellipsoid whose longest semi-axis is 1. A bead is its true place on that.
#pragma once
#include "core/sphere_spline.h"
#include "core/system.h"
#include "physics/surface.h"

inline scalar area_of(const Shape& shape) { return kEllipsoid ? 4 * kPi * shape.filling : 4 * kPi; }

inline Vec stretched(Vec v, const scalar (&factors)[3]) {
  return kEllipsoid ? Vec{factors[0] * v.x, factors[1] * v.y, factors[2] * v.z} : v;
}
// Coordinates over the semi-axes, and back.
inline Vec to_sphere(const Shape& shape, Vec place) { return stretched(place, shape.per_axes); }
inline Vec from_sphere(const Shape& shape, Vec q) { return stretched(q, shape.axes); }

// The normal over the support, which is the distance from the centre to the tangent plane. It is linear in the place.
inline Vec outward(const Shape& shape, Vec place) { return to_sphere(shape, to_sphere(shape, place)); }
inline real support(const Shape& shape, Vec place) {
  const Vec out = outward(shape, place);
  return rsqrt(dot(out, out));
}

inline real mean_curvature(const Shape& shape, Vec place) {
  const Vec normal = unit(outward(shape, place)), all = outward(shape, {1, 1, 1});
  return 0.5f * support(shape, place) * (all.x + all.y + all.z - dot(normal, outward(shape, normal)));
}

// Only its part along the surface counts.
inline Vec gradient_of(const SphereSpline& function, const Shape& shape, Vec place) {
  return to_sphere(shape, function.gradient(to_sphere(shape, place)));
}

// On a sphere it is lifted to the surface. Elsewhere it stays on the chord.
inline Vec between_beads(Vec a, Vec b, real share) { return kEllipsoid ? a + share * (b - a) : between(a, b, share); }

// The place above that point.
inline Vec between_places(const Shape& shape, Vec a, Vec b, real share) {
  return from_sphere(shape, between(to_sphere(shape, a), to_sphere(shape, b), share));
}

// A place from two uniform numbers, and its chance per area.
inline Vec anywhere(const Shape& shape, real u1, real u2) { return from_sphere(shape, about_pole(2 * u1, u2)); }
inline real chance_of_anywhere(const Shape& shape, Vec place) {
  return (kEllipsoid ? shape.per_volume * support(shape, place) : real(1)) * (1 / (4 * kPi));
}

// A tangent field that draws a bead towards c, the point between two other beads: u is the part of q - c that is along
// the surface.
struct Flow {
  Vec u;
  real drop;  // 1 - div u / 2

  Flow(const Shape& shape, Vec q, Vec before, Vec after, real share) {
    const Vec out = q - between_beads(before, after, share), normal = kEllipsoid ? unit(outward(shape, q)) : q;
    const real height = kEllipsoid ? dot(out, normal) : 0.5f * dot(out, out);
    drop = kEllipsoid ? height * mean_curvature(shape, q) : height;
    u = out - height * normal;
  }
};
