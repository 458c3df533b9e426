// Free paths in flat space. A link is a Gaussian, ln rho = -s / 4t - (3/2) ln t, and a Brownian bridge is exact.
#pragma once
#include "core/system.h"
#include "geometry/questions.h"

inline Vec as_vector(const Step& step) { return {step.along[0], step.along[1], step.along[kDimensions - 1]}; }

// f_s = 1 - beta <Lz^2> / I. With the parts of the beads across z, and sums over all links,
//   (2t M)^2 <Lz^2> = < 2t sum q.q' - (sum q x q')^2 >,   M I = < sum q.q >.
// In a trap without that symmetry, the same is the response to a slow rotation. In a round one, both are averaged over
// the three axes.
class FlatLinks {
 public:
  explicit FlatLinks(const System& system) : per_4t(0.25f / system.t) {}

  WeighedLink weigh(const Ends& q) const {
    const Vec step = q.to - q.from;
    return {-per_4t * dot(step, step), kAxial ? Vec{0, 0, cross(q.from, step).z} : cross(q.from, step)};
  }

  LinkTerms terms(const SeenLink& seen) const {
    const Vec q = seen.q.from, step = seen.q.to - q;
    LinkTerms terms;
    terms.kinetic = 1.5f - per_4t * dot(step, step);
    terms.virial = 1.5f * (1 - seen.inside) - per_4t * dot(step, step - (seen.u.to - seen.u.from));
    terms.deficit = 0.5f * squared_across(step);
    terms.inertia = squared_across(q);
    terms.area = weigh(seen.q).area;
    return terms;
  }

 private:
  const scalar per_4t;

  static real squared_across(Vec q) { return kAxial ? q.x * q.x + q.y * q.y : dot(q, q); }
};

class FlatBridge {
 public:
  const scalar variance;
  static constexpr scalar log_widening = 0;

  FlatBridge(const System& system, Vec first, Vec last, int links)
      : variance(2 * system.t), first(first), pace((1 / scalar(links)) * (last - first)) {}

  Vec bead(real k, const Step& offset, mask& misses) const {
    misses = false;
    return first + (k * pace + as_vector(offset));
  }
  Step offset(real k, Vec bead) const {
    const Vec off = (bead - first) - k * pace;
    return Step::of([&](int axis) { return axis == 0 ? off.x : axis == 1 ? off.y : off.z; });
  }
  static real log_stretch(real, Vec) { return 0; }

 private:
  const Vec first, pace;
};
