// A sweep of paths that are cut into strands: the moves, then one measurement if the paths are closed.
//
// A few particles advance faster in lockstep (lockstep/sweep.h). Their condensate comes from a sweep of this kind now
// and then, which measures nothing else and goes on until its worm closes (task.strands.worm_only).
#pragma once
#include "estimators/all.h"
#include "strands/gaps.h"
#include "strands/rotation.h"
#include "strands/survey.h"
#include "strands/triple_energy.h"

struct Sums {
  double* row;
  explicit Sums(const Fluid& f) : row(f.task.state.sums + (long long)kColumns * f.row) {}
  void add(int column, real value, real factor = 1) const { row[column] += double(common(value)) * common(factor); }
};

inline void measure_open_steps(const Fluid& f) {
  const OpenSteps steps = measure_gaps(f);
  f.crew.once([&] {
    Sums(f).add(kCondensate, steps.unbiased);
    Sums(f).add(kOpenSteps, steps.all);
  });
}

inline void move(Fluid& f) {
  const bool goes_on = f.worm.is_open();
  // Distinguishable beads can be followed from sweep to sweep, since their stored paths keep their origin of time.
  const int start = goes_on ? 0 : f.noise.pick(f.M), shift = start - f.origin + (start < f.origin ? f.M : 0);
  if constexpr (!kIdentical) f.origin = start;
  f.crew.apart([&] { cut_paths(f, shift); });
  if (!goes_on) {
    if (!f.task.strands.worm_only) f.crew.apart([&] { rotate_cycles(f, f.task.rotations.rotation_passes); });
    f.crew.apart([&] { regrow_strands(f, f.task.strands.regrowth); });
  }
  ROLLED
  for (bool has_more = kIdentical; has_more;) {
    f.crew.apart([&] { has_more = run_worm(f); });
    f.crew.apart([&] { measure_open_steps(f); });
  }
  f.worm.lost = 0;
  f.crew.apart([&] { join_strands(f); });
}

inline void measure(Fluid& f) {
  const Sums sums(f);
  f.crew.each(Fluid::kCounters, [&](int c) { sums.row[kBisectionTried + c] += f.counters[c]; });
  if constexpr (kIdentical) {
    f.crew.once(
        [&] { sums.add(kClosed, f.worm.closed_steps - f.closed_steps_before(), f.task.strands.openness * f.N); });
    if (f.worm.is_open()) return;
  }
  const real area = kIdentical ? f.worm.squared_areas / f.worm.closed_steps : 0;
  f.worm = Worm();
  if (f.task.strands.worm_only) return;
  Sample sample;
  Survey paths(f, area);
  if constexpr (kFixedPhase) measure_triples(f, sample);
  measure_all(paths, sample);
  sample.cellmates = paths.cellmates;
  f.crew.once([&] { sample.add_to(sums); });
}

// Only what the host stores carries over from one sweep to the next, so results do not depend on how sweeps are
// grouped into launches.
inline void advance_replica(Crew crew, const Task& task, int row, scalar* desk, scalar* work) {
  Fluid f(crew, task, row, desk, work);
  load_paths(f);
  ROLLED
  for (int sweep = 0; sweep < task.launch.sweeps; sweep++) {
    f.noise.begin_sweep(sweep);
    do {
      f.open_steps = 0;
      crew.once([&] { f.closed_steps_before() = f.worm.closed_steps; });
      crew.each(Fluid::kCounters, [&](int c) { f.counters[c] = 0; });
      move(f);
      if (crew.abandoned()) return;
      crew.apart([&] { measure(f); });
    } while (task.strands.worm_only && f.worm.is_open());
  }
  store_paths(f);
}
