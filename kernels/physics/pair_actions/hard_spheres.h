// Hard spheres of the diameter a in flat space, after Cao and Berne. With the distances r and r' at the link's ends,
// and the angle chi between them,
//   1 - rho / rho_free = a (r + r' - a) / (r r') x exp(-(r - a)(r' - a)(1 + cos chi) / 4t).
#pragma once
#include "core/vector.h"
#include "physics/pair_actions/link.h"

class PairAction {
 public:
  template <class Number>
  using Place = PairLink<Number>;

  explicit PairAction(const System& system)
      : a(system.pairs.pair_table[kDiameter]), per_4t(0.25f / system.t), cutoff(system.pairs.cutoff) {}

  mask reaches(const PairLink<real>& link) const { return min(link.from, link.to) < cutoff * cutoff; }
  static void locate(const PairLink<real>& link, Place<real>& at) { at = link; }
  static real shifted(real s) { return s; }

  real action(const Place<real>& link) const {
    const real overlap = 1 - min(link.from, link.to) * (1 / (a * a));
    return select(overlap > 0, kInCore + kPush * overlap, -log(survival(hole(link).depth)));
  }

  PotentialTerms terms(const PairLink<Dual>& link) const {
    const Hole<Dual> own = hole(link);
    const real per_survival = 1 / survival(own.depth.value);
    const mask overlaps = min(link.from.value, link.to.value) < a * a;
    PotentialTerms terms;
    terms.along_flow = select(overlaps, 0, own.depth.slope * per_survival);
    terms.kinetic = select(overlaps, 0, own.depth.value * own.exponent.value * per_survival);
    terms.overlaps = indicator(overlaps);
    return terms;
  }

 private:
  // Only first paths overlap. This action drives them apart.
  static constexpr scalar kInCore = 30, kPush = 100;
  const scalar a, per_4t, cutoff;

  template <class Number>
  struct Hole {
    Number depth, exponent;
  };
  template <class Number>
  Hole<Number> hole(const PairLink<Number>& link) const {
    const Number r = sqrt(link.from), next_r = sqrt(link.to), product = r * next_r;
    const Number cosine = real(0.5f) * (link.from + link.to - link.step) / product;
    const Number beyond = at_least(r - real(a), 0) * at_least(next_r - real(a), 0);
    const Number exponent = real(per_4t) * beyond * at_least(real(1) + cosine, 0);
    return {real(a) * (r + next_r - real(a)) / product * exp(real(-1) * exponent), exponent};
  }
  static real survival(real depth) { return at_least(1 - depth, scalar(1e-7)); }
};
