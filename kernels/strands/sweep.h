// A sweep of paths that are cut into strands: the moves, then one measurement if the paths are closed.
//
// A few particles advance faster in lockstep (lockstep/sweep.h). Their condensate comes from a sweep of this kind now
// and then, which measures nothing else and goes on for more rounds until its worm closes (task.strands.worm_only).
#pragma once
#include "estimators/all.h"
#include "strands/gaps.h"
#include "strands/insertion.h"
#include "strands/relocation.h"
#include "strands/rotation.h"
#include "strands/survey.h"
#include "strands/triple_energy.h"

struct Sums {
  double* row;
  explicit Sums(const Fluid& f) : row(f.task.state.sums + (long long)kColumns * f.row) {}
  void add(int column, real value, real factor = 1) const { row[column] += double(common(value)) * common(factor); }
};

// A worm_only sweep gives up after so many rounds, and leaves the paths as they were.
constexpr int kMostRounds = 64;

inline void begin_round(Fluid& f) {
  if (!f.rounds()) f.noise.begin_sweep();
  // Distinguishable beads can be followed from sweep to sweep, since their stored paths keep their origin of time.
  const int start = f.worm.is_open() ? 0 : f.noise.pick(f.M);
  f.crew.each(Fluid::kCounters, [&](int c) { f.counters[c] = 0; });
  f.crew.once([&] {
    f.rounds()++;
    f.shift() = wrapped(start - f.origin + f.M, f.M);
    f.closed_steps_before() = f.worm.closed_steps;
  });
  if constexpr (!kIdentical) f.origin = start;
  f.open_steps = 0;
}

inline void measure_open_steps(const Fluid& f, int listed_gaps) {
  const OpenSteps steps = measure_gaps(f, listed_gaps);
  f.crew.once([&] {
    Sums(f).add(kCondensate, steps.unbiased);
    Sums(f).add(kOpenSteps, steps.all);
  });
}

inline void move(Fluid& f) {
  cut_paths(f);
  rotate_cycles(f, !f.worm.is_open() && !f.task.strands.worm_only);
  relocate_atoms(f, !f.worm.is_open());
  regrow_strands(f, !f.worm.is_open());
  if constexpr (kIdentical)
    f.stages.run_while(Stages::kUntilDone, [&](int) {  // closed_steps and most_steps bound it.
      const Batch batch = run_worm(f);
      measure_open_steps(f, batch.listed_gaps);
      return !batch.is_last;
    });
  if constexpr (kInsertions) insert_test_particles(f, !f.worm.is_open(), Sums(f));
  join_strands(f);
}

inline void measure(Fluid& f) {
  Sample sample;
  Survey paths(f);
  if constexpr (kFixedPhase) measure_triples(f, paths, sample);
  measure_all(paths, sample);
  sample.cellmates = paths.cellmates;
  f.stages.run([&] { f.crew.once([&] { sample.add_to(Sums(f)); }); });
}

inline void end_round(Fluid& f) {
  const Sums sums(f);
  f.crew.each(Fluid::kCounters, [&](int c) { sums.row[kBisectionTried + c] += f.counters[c]; });
  f.crew.once([&] {
    const real steps = f.worm.closed_steps - f.closed_steps_before(), each = f.task.strands.openness * f.N;
    sums.add(kClosed, steps, each);
    // The orbitals have their own count, since a run from an older file begins them late.
    if constexpr (kHasOrbitals)
      histograms_of(f)[f.task.starts.orbitals_start + kOrbitals * kOrbitals] += common(steps * each);
    if (!f.worm.is_open()) f.first_window() = 0;
  });
  f.worm.lost = 0;
  if (!f.worm.is_open()) f.worm = Worm();
}

// Returns whether it has paused, and is to be resumed with the same desk and the same work area. Otherwise only what
// the host stores carries over from one sweep to the next, so results do not depend on how sweeps are grouped.
inline bool advance_replica(Crew crew, const Task& task, int row, scalar* desk, scalar* work, bool resumes) {
  Fluid f(crew, task, row, desk, work);
  if (resumes) {
    f.unpark();
    f.stages.go_on();
  } else {
    load_paths(f);
    f.noise.go_to_sweep(0);
    f.stages.begin_anew();
    crew.once([&] { f.rounds() = 0; });
  }
  ROLLED
  while (f.noise.sweep() < task.launch.sweeps) {
    f.stages.go_through();
    f.stages.run([&] { begin_round(f); });
    move(f);
    if (!f.worm.is_open() && !task.strands.worm_only) measure(f);
    if (f.stages.is_paused()) return f.park(), true;
    end_round(f);
    f.stages.begin_anew();
    if (!task.strands.worm_only || !f.worm.is_open()) {
      f.noise.go_to_sweep(f.noise.sweep() + 1);
      crew.once([&] { f.rounds() = 0; });
    } else if (f.rounds() == kMostRounds) {
      crew.once([&] { Sums(f).add(kStuckWorms, 1); });
      return false;
    }
  }
  store_paths(f);
  return false;
}
