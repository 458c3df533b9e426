// The estimators that both engines have.
#pragma once
#include "estimators/links.h"
#include "estimators/modes.h"
#include "estimators/potential.h"
#include "estimators/slow_modes.h"
#include "estimators/structure.h"

// Makes the mean of a value an observable of this name. pimc_gpu/layout.py finds the calls in measure_all, and gives
// each two numbers of the histograms, in their order. So none may be under a condition.
template <class Survey>
inline void report(Survey& paths, Sample& sample, const char* /*name*/, real value) {
  const int column = paths.task.starts.reports_start + 2 * sample.reports++;
  paths.add(column, sample.weight * value);
  paths.add(column + 1, sample.weight);
}

template <class Survey>
inline void measure_all(Survey& paths, Sample& sample) {
  if constexpr (kHasLinks) measure_links(paths, sample);
  measure_potential(paths, sample);
  if constexpr (kIdentical && !kNodeless) measure_cycles(paths, sample);
  measure_structure(paths, sample);
  if constexpr (kModes > 0)
    if (paths.task.measurement.histogram_slices) measure_modes(paths);
  if (paths.task.system.particles > kMostInASmallGas) measure_near_pairs(paths);
  if constexpr (kWatches) measure_slow_modes(paths, sample);
}
