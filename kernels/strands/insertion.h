// Widom's test particle: the weight that one more particle would add, as a loop of its own. It is never adopted.
//
// With the loops that the gas has already, its mean gives Z(N + 1) / Z(N). The weights leave out the constant of each
// link, which pimc_gpu/results/thermodynamics/readings.py puts back.
#pragma once
#include "strands/replacement.h"

// As logarithms. A path that cannot be has -kForbidden.
struct TestWeights {
  real alone = 0;  // in an empty space
  real by_pairs = 0;
};

// With vetoes it is 0 or kForbidden, and exp(-that) has the right mean.
inline real pair_action_of_trial(Fluid& f, int w, real of_field) {
  if constexpr (kVetoes) return is_vetoed(f, w, -1, {}) ? kForbidden : 0;
  if constexpr (!kCaps) return 0;
  const int partners = find_partners(f, w, cap_of(f, f.trial(w)), [](real other) { return other >= 0; });
  return f.crew.sum(interaction(f, f.trial(w), partners, Changed::whole())) - of_field;
}

inline TestWeights try_test_particle(Fluid& f) {
  const TestWeights impossible{-kForbidden, 0};
  const Vec home = f.space().anywhere([&] { return f.noise.uniform(); });
  TestWeights weights;
  weights.alone = -log(f.space().chance_of_anywhere(home));
  Vec start = home;
  ROLLED
  for (int w = 0; w < f.windows; w++) {
    const Strand trial = f.trial(w);
    Vec end = home;
    if (w + 1 < f.windows) {
      const Joint joint(f.task.system, start, home, trial.links, f.M - f.links_before(w));
      if (!joint.law.draw(f.space(), f.noise, joint.centre, end)) return impossible;
      weights.alone -= joint.log_chance(f.space(), end);
    }
    outlined<draw_trial>(f, w, start, end);
    const real of_field = f.crew.sum(interaction(f, trial, 0, Changed::whole()));
    if (!(trial.log_weight() - common(of_field) > -0.5f * kForbidden)) return impossible;
    const real of_ends = f.free_end(w).action(chord_squared(start, end));
    const real spread = half_power<kDimensions>(4 * kPi * f.task.system.t * trial.links);
    weights.alone += trial.log_weight() - of_ends - log(spread) - of_field;
    if (common(weights.by_pairs) > -0.5f * kForbidden) weights.by_pairs -= pair_action_of_trial(f, w, of_field);
    start = end;
  }
  return weights;
}

// The worm must be closed.
template <class Sums>
inline void insert_test_particles(Fluid& f, bool is_wanted, const Sums& sums) {
  const Insertions& own = f.task.insertions;
  auto weight = [](real logarithm) {
    constexpr scalar kMost = 80;  // A weight that reaches it outweighs all others, and the host sees that.
    return select(logarithm > -kMost, exp(at_most(at_least(logarithm, -kMost), kMost)), 0);
  };
  f.stages.run(is_wanted ? own.test_particles : 0, [&](int) INLINED {
    const TestWeights found = try_test_particle(f);
    const real alone = found.alone + own.field_reference;
    const real in_gas = weight(alone + (found.by_pairs + own.pair_reference));
    f.crew.once([&] {
      sums.add(kTestParticles, 1);
      sums.add(kTestAlone, weight(alone));
      sums.add(kTestInGas, in_gas);
      sums.add(kTestInGasSquared, in_gas, in_gas);
    });
  });
}
