// Hard spheres that are far smaller than a link, for vetoes. They meet in the middle of the link only:
//   1 - rho / rho_free = height x exp(-decay m^2) - rim,
// with m the distance between the middles of the two links. That is the hole of hard_spheres.h, averaged over the
// steps. It is bounded, and ends at the cut-off. The host sets it so that the scattering length is the diameter.
#pragma once
#include "core/vector.h"
#include "physics/pair_actions/link.h"

class PairAction {
 public:
  template <class Number>
  using Place = Number;  // m^2

  explicit PairAction(const System& system) : numbers(system.pairs.pair_table), system(system) {}

  mask reaches(const PairLink<real>& link) const { return middle(link) < system.pairs.cutoff * system.pairs.cutoff; }
  static void locate(const PairLink<real>& link, real& at) { at = middle(link); }
  real action(real at) const { return -log(1 - (gaussian(at) - numbers[kHoleRim])); }

  // All lengths of the hole go as the root of t.
  PotentialTerms terms(const PairLink<Dual>& link) const {
    const Dual at = middle(link);
    const real own = gaussian(at.value), depth = own - numbers[kHoleRim], per_survival = 1 / (1 - depth);
    const real slope = -numbers[kHoleDecay] * own * per_survival;
    PotentialTerms terms;
    terms.along_flow = slope * at.slope;
    terms.kinetic = numbers[kHoleGrowth] * depth * per_survival - slope * at.value;
    return terms;
  }

  // Beads come closer than spheres would. This moves the excess out of the core.
  real shifted(real s) const {
    const real r = sqrt(s), nearness = at_least(1 - r * rsqrt(real(8 * system.t)), 0);
    const real moved = r + numbers[kDiameter] * nearness * nearness;
    return moved * moved;
  }

 private:
  const scalar* const numbers;
  const System& system;

  template <class Number>
  static Number middle(const PairLink<Number>& link) {
    return real(0.5f) * (link.from + link.to) - real(0.25f) * link.step;
  }
  real gaussian(real at) const { return numbers[kHoleHeight] * exp(-numbers[kHoleDecay] * at_least(at, 0)); }
};
