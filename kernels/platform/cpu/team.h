// Replicas in lockstep on a CPU: each lane is a replica, and a loop over work items is a loop.
#pragma once
#include "platform/cpu/real.h"

// Some of a team, who share one job. Here that is the one thread.
struct Squad {
  static Squad of_one() { return {}; }

  // Shares out a loop. Others see what it stores only after `wait`.
  template <class Body>
  void share(int items, Body body) const {
    for (int item = 0; item < items; item++) body(item);
  }
  void wait() const {}
  real sum(real part) const { return part; }
  // Like `any`, for work that has a `wait` or a `sum` in it.
  bool needs(mask work) const { return any(work); }
  // On a GPU some threads only keep step with the others. They get no items, and what they work out is rubbish.
  bool is_idle() const { return false; }
  // Among the squads that work at once.
  int number() const { return 0; }
};

// The workers that share a replica: here, one thread. Once the host raises `abandon`, every loop is
// empty, so that even a very long sweep returns at once; the host then discards the launch.
struct Team {
  const volatile int* abandon;

  // Where a long sweep may span two launches of a GPU; see its Team.
  void may_pause() const {}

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

  // Calls body(job, squad) for each job, with squads of `width`, or of a warp if that is less.
  template <class Body>
  void in_squads(int jobs, int /*width*/, Body body) const {
    each(jobs, [&](int job) { body(job, Squad{}); });
  }
  static constexpr int squads_at_once(int /*width*/) { return 1; }
  // The width that keeps most of the team at work, where a job has `items` to share out.
  static int width_for(int /*jobs*/, int /*items*/) { return 1; }
  // Windows of slices are independent, so how many are handled together changes no result. One stays in cache.
  static int windows_at_once(int /*span*/) { return 1; }

  // Reductions of a variable that the items of a loop have accumulated into.
  real sum(real part) const { return part; }
  template <class... Reals>
  void sum_in_place(Reals&...) const {}
  mask all(mask part) const { return part; }
  // One of the team calls use(n, the sum of parts[n]), for each n. The loop had so many items.
  template <int kCount, class Use>
  void sum_each(int /*items*/, const real (&parts)[kCount], Use use) const {
    for (int n = 0; n < kCount; n++) use(n, parts[n]);
  }
  // Carries out the calls of `add` that write(rows) makes, at most one for each of the first 32 columns.
  template <class Rows, class Write>
  void add_once(const Rows& rows, Write write) const {
    each(1, [&](int) { write(rows); });
  }
  bool leads() const { return true; }
};

// Numbers make(n) that all of the team want, for rising n. A GPU makes many at once.
struct Foresight {
  template <class Make>
  unsigned get(unsigned n, Make make) {
    return make(n);
  }
};
