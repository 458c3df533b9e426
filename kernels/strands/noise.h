// A replica's random numbers within one sweep. Moves follow each other and need a few each, so they come from batches.
#pragma once
#include "core/task.h"
#include "strands/batches.h"

// How far the batches have been used.
struct NoiseUsed {
  int uniforms_used = 0, steps_used = 0, events_used = 0;
};

class Noise : public NoiseUsed {
 public:
  Noise(Crew crew, const Task& task, Size row, Size longest_walk, Allotment& desk)
      : crew(crew),
        task(task),
        row(row),
        longest_walk(longest_walk),
        progress(reinterpret_cast<Progress*>(desk.pointer(2))),
        uniforms(desk.pointer(kUniforms)),
        events(desk.pointer(kVetoes ? kEvents + kOverrun : 0)),
        points(desk.pointer(kDimensions * pitch())) {}

  // The sweeps of a launch are numbered from 0.
  int sweep() const { return progress->sweep; }
  void go_to_sweep(int number) const {
    crew.once([&] { *progress = {number, 0}; });
  }
  void begin_sweep() {
    uniforms_used = kUniforms;
    steps_used = steps();
    events_used = kEvents;
    if constexpr (kVetoes) crew.once([&] { events[kEvents - 1] = 0; });
  }

  // In (0, 1].
  scalar uniform() {
    if (uniforms_used == kUniforms) {
      fill_with_uniforms(crew, take(kUniforms), uniforms, kUniforms);
      uniforms_used = 0;
    }
    return uniforms[uniforms_used++];
  }
  int pick(int choices) { return lesser(int(uniform() * choices), choices - 1); }
  bool happens(scalar chance) { return chance >= 1 || uniform() < chance; }

  // Its steps have the variance 1 along each axis. It is valid until the next call.
  Walk walk(int length) {
    if (steps_used + length > steps()) {
      fill_with_steps(crew, take(kDimensions * steps()), batch(), steps());
      steps_used = 0;
    }
    steps_used += length;
    return batch() + (steps_used - length);
  }

  // Calls visit(lanes, time) for the events of a Poisson process of rate 1, at times from 0 to `length`. Each call
  // starts at the event that the last one did not reach, so that rounding does not pile up. A batch counts from the
  // last event of the one before.
  template <class Visit>
  void each_event(scalar length, Visit visit) {
    ROLLED
    for (scalar origin = events[events_used - 1];;) {
      const scalar* const times = events + events_used;
      const int count =
          crew.count_while(kEvents - events_used, [&](Lanes n) { return n.load(times) < origin + length; });
      crew.along(count, [&](Lanes n) { visit(n, n.load(times) - origin); });
      events_used += count;
      if (events_used < kEvents) break;
      origin -= events[kEvents - 1];
      fill_with_events(crew, take(kEvents), events, kEvents);
      events_used = 0;
    }
    events_used++;
  }

 private:
  static constexpr int kUniforms = 128, kEvents = 128;
  struct Progress {
    int sweep;
    unsigned eights;  // of its Philox counters, that have been used
  };

  const Crew crew;
  const Task& task;
  const Size row, longest_walk;
  Progress* const progress;
  scalar *const uniforms, *const events, *const points;

  int steps() const { return greater(384 / kDimensions, (longest_walk + 63) / 64 * 64); }  // in a batch
  int pitch() const { return steps() + 8 + kOverrun; }
  Walk batch() const { return {points, pitch()}; }

  // So many numbers, which no other call gets.
  Stretch take(int count) {
    const Launch& launch = task.launch;
    const unsigned first = progress->eights;
    crew.once([&] { progress->eights = first + count / 32; });
    return {launch.key_low, launch.key_high, launch.first_replica + row, launch.first_sweep + sweep(), first};
  }
};
