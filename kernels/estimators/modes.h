// The density's correlation in imaginary time, N F(l, s) = < sum_ij P_l(q_i(s) . q_j(0)) >, for l = 1 ... kModes and
// the slices s = 0 ... M / 2. Their histogram ends with the number of measurements.
#pragma once
#include "core/task.h"
#include "estimators/harmonics.h"
#include "estimators/survey.h"

constexpr int kMostOrigins = 16;  // of time. Closer ones would add little.

template <class Survey>
inline void measure_modes(Survey& paths) {
  const int M = paths.task.system.slices, times = M / 2 + 1, origins = lesser(M, kMostOrigins);
  auto place = [](int k, int l) { return k * kAmplitudes + l * (l + 1); };  // of the real part for m = 0
  paths.each_time([&](int k, const auto& slice) {
    ROLLED
    for (int m = 0; m <= kModes; m++)
      each_harmonic(slice, m, kModes, [&](int l, Complex sum) {
        slice.keep(place(k, l) + 2 * m, sum.re);
        slice.keep(place(k, l) + 2 * m + 1, sum.im);
      });
  });
  paths.add_each(paths.task.starts.modes_start, kModes * times, [&](int item) {
    const int l = 1 + item / times, later = item % times;
    real product = 0;
    ROLLED
    for (int origin = 0; origin < origins; origin++) {
      const int k = origin * M / origins, one = place(k, l), other = place(wrapped(k + later, M), l);
      ROLLED
      for (int n = 0; n < 2 * (l + 1); n++) product += paths.kept(one + n) * paths.kept(other + n);
    }
    return product / real(origins);
  });
  paths.add(paths.task.starts.modes_start + kModes * times, 1);
}
