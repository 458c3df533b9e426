// A sweep of replicas in lockstep: the moves, then one measurement. Many bosons or distinguishable particles have
// strands/sweep.h instead.
#pragma once
#include "estimators/anyons.h"
#include "estimators/links.h"
#include "estimators/nodes.h"
#include "estimators/potential.h"
#include "estimators/structure.h"
#include "fermions/bisection.h"
#include "fermions/reference.h"
#include "fermions/three_cycle.h"
#include "moves/bisection.h"
#include "moves/rotation.h"
#include "moves/swap.h"
#include "paper/estimators.h"
#include "paper/step.h"

// Calls pass(leaps) for each pass of rigid rotations: those of small steps, and then perhaps one of leaps.
template <class Pass>
inline void each_rotation_pass(Replica& r, Pass pass) {
  const int stepping = r.random.times(r.task.rotation_passes), leaping = kLeaps ? r.random.times(kLeapsPerSweep) : 0;
  ROLLED
  for (int n = 0; n < stepping + leaping; n++) pass(kLeaps && n >= stepping);
}

inline void move_unrestricted(Replica& r) {
  const Task& task = r.task;
  ROLLED
  for (int n = r.random.times(task.bisection_passes); n > 0; n--) bisection_pass(r);
  if constexpr (kIdentical) {
    ROLLED
    for (int n = r.random.times(task.exchange_passes); n > 0; n--) swap_pass(r);
  }
  each_rotation_pass(r, [&](bool leaps) {
    if (kIdentical && kInteracting) shuffle_labels(r, 0);
    rotation_pass(r, leaps, [](mask moved, int) { return moved; });
  });
  // Distinguishable beads can be followed from sweep to sweep.
  if constexpr (!kIdentical) relabel(r, shift_for_reference(r, 0));
}

// The first bisection pass finds the distances to the nodes, which all later moves keep up to date.
inline void move_restricted(Replica& r) {
  const Task& task = r.task;
  ROLLED
  for (int n = greater(r.random.times(task.bisection_passes), 1); n > 0; n--) {
    restricted_bisection_pass(r);
    reference_pass(r, lesser(r.random.times(task.reference_moves), r.N));
    three_cycle_pass(r, r.random.times(task.exchange_passes));
  }
  each_rotation_pass(r, [&](bool leaps) { restricted_rotation_pass(r, leaps); });
  shuffle_labels(r, shift_for_reference(r, 0));
}

inline void move(Replica& r) {
  if constexpr (kPaper)
    paper_steps(r);
  else if constexpr (kRestricted)
    move_restricted(r);
  else
    move_unrestricted(r);
}

inline void measure(Replica& r) {
  Sample sample;
  if constexpr (kPaper) {
    measure_chart(r, sample);
  } else {
    const Windows windows = Windows::tiling(r.M, r.task.virial_span);
    measure_links(r, windows, sample);
    if constexpr (kRestricted) measure_nodes(r, sample);
    if constexpr (kAnyons) measure_braids(r, sample);
  }
  if constexpr (kInteracting) measure_potential(r, sample);
  if constexpr (kIdentical) measure_cycles(r, sample);
  measure_structure(r, sample);
  r.team.add_once(r.sums(), [&](const auto& sums) { sample.add_to(sums); });
  r.team.each(Scratch::kCounters, [&](int c) { r.sums().add(kBisectionTried + c, r.scratch.counters()[c]); });
}

// Nothing but the beads and the seam carries over from one sweep to the next, so results do not depend on
// how sweeps are grouped into launches.
inline void advance_replica(Team team, const Task& task, int row, Workspace space) {
  Replica r(team, task, row, space);
  r.load();
  ROLLED
  for (int sweep = 0; sweep < task.sweeps; sweep++) {
    r.begin_sweep(task.first_sweep + sweep);
    move(r);
    measure(r);
  }
  r.store();
}
