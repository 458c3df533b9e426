// Replicas in lockstep on a CPU: each lane is a replica, and a loop over work items is a loop.
#pragma once
#include "platform/cpu_real.h"

// Windows of slices are independent, so how many are handled together changes no result. One stays in cache.
constexpr int kWindowsAtOnce = 1;

// The workers that share a replica: here, one thread. Once the host raises `abandon`, every loop is
// empty, so that even a very long sweep returns at once; the host then discards the launch.
struct Team {
  const volatile int* abandon;

  template <class Body>
  __attribute__((flatten, noinline)) void each(int items, Body body) const {
    for (int item = 0; item < items && !*abandon; item++) body(item);
  }
  // A grid of items. What `prepare(row)` returns is handed to all the items of that row.
  template <class Prepare, class Body>
  __attribute__((flatten, noinline)) void each(int rows, int columns, Prepare prepare, Body body) const {
    for (int row = 0; row < rows && !*abandon; row++) {
      const auto prepared = prepare(row);
      for (int column = 0; column < columns; column++) body(prepared, column);
    }
  }
  template <class Body>
  void each(int rows, int columns, Body body) const {
    each(rows, columns, [](int row) { return row; }, body);
  }
  // Reductions of a variable that the items of a loop have accumulated into.
  real sum(real part) const { return part; }
  mask all(mask part) const { return part; }
  bool leads() const { return true; }
  // Which copy of a temporary array an item may use.
  int scratch_slot(int) const { return 0; }
};
