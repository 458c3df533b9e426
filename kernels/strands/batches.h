// Batches of random numbers, which fill the lanes.
#pragma once
#include "core/random.h"
#include "strands/beads.h"

// Points with a row of numbers for each axis of the space.
struct Walk {
  scalar* first;
  int pitch;

  scalar* row(int axis) const { return first + axis * pitch; }
  Step operator[](int n) const {
    return Step::of([&](int axis) { return real(row(axis)[n]); });
  }
  Step operator[](Lanes n) const {
    return Step::of([&](int axis) { return n.load(row(axis)); });
  }
  Walk operator+(int n) const { return {first + n, pitch}; }
  // From point n to the next.
  template <class Number>
  Step step(Number n) const {
    return (*this + 1)[n] - (*this)[n];
  }
  void set(Lanes n, const Step& point) const {
    UNROLLED
    for (int axis = 0; axis < kDimensions; axis++) n.store(row(axis), point.along[axis]);
  }
  void set_to_zero(int n) const {
    UNROLLED
    for (int axis = 0; axis < kDimensions; axis++) row(axis)[n] = 0;
  }
};

// The random numbers of one sweep of one replica, from some point on.
struct Stretch {
  unsigned key_low, key_high, replica;
  unsigned long long sweep;
  unsigned first_eight;  // of Philox counters

  // The counter is that of core/random.h, with the stream and the item as one number.
  Four<real> operator[](Lanes n) const {
    const word eight = (n.number() >> 3) + first_eight;
    const Four<word> counter{eight >> 19 << 20 | replica,
                             (eight << 3 | (n.number() & 7)) << 10 >> 10 | (eight >> 31 << 26 | kNoise << 22),
                             to_word(unsigned(sweep)), to_word(unsigned(sweep >> 32))};
    return uniform_numbers(counter, key_low, key_high);
  }
};

OUTLINED void fill_with_uniforms(Crew crew, Stretch stretch, scalar* numbers, int count) {
  numbers = on_desk(numbers);
  const int part = count / 4;
  crew.along(part, [&](Lanes n) {
    const Four<real> u = stretch[n];
    n.store(numbers, u.a);
    n.store(numbers + part, u.b);
    n.store(numbers + 2 * part, u.c);
    n.store(numbers + 3 * part, u.d);
  });
}

// The times of a Poisson process of rate 1.
OUTLINED void fill_with_events(Crew crew, Stretch stretch, scalar* times, int count) {
  times = on_desk(times);
  fill_with_uniforms(crew, stretch, times, count);
  crew.along(count, [&](Lanes n) { n.store(times, -log(n.load(times))); });
  crew.accumulate(count, times, [&](Lanes n) { return n.load(times); });
}

// Two rows of normal numbers, by Box and Muller.
inline void fill_with_normals(Crew crew, Stretch stretch, scalar* x, scalar* y, int count) {
  const int half = count / 2;
  crew.along(half, [&](Lanes n) {
    const Four<real> u = stretch[n];
    n.store(x, u.a);
    n.store(y, u.b);
    n.store(x + half, u.c);
    n.store(y + half, u.d);
  });
  crew.along(count, [&](Lanes n) {
    const real length = sqrt(max(-2 * log(n.load(x)), real(0)));
    real sine, cosine;
    sincos_turns(n.load(y), sine, cosine);
    n.store(x, length * cosine);
    n.store(y, length * sine);
  });
}

// From the origin, with the variance 1 along each axis. The rows are filled in pairs, and an odd one in two halves.
OUTLINED void fill_with_steps(Crew crew, Stretch stretch, Walk walk, int steps) {
  walk.first = on_desk(walk.first);
  const Walk later = walk + 1;
  ROLLED
  for (int axis = 0; axis < kDimensions; axis += 2) {
    const bool has_partner = axis + 1 < kDimensions;
    const int count = has_partner ? steps : steps / 2;
    fill_with_normals(crew, stretch, later.row(axis), has_partner ? later.row(axis + 1) : later.row(axis) + count,
                      count);
    stretch.first_eight += count / 16;
  }
  crew.once([&] { walk.set_to_zero(0); });
  ROLLED
  for (int axis = 0; axis < kDimensions; axis++)
    crew.accumulate(steps, later.row(axis), [&](Lanes n) { return n.load(later.row(axis)); });
}
