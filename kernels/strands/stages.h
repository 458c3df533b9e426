// A sweep of a large gas may outlast a launch. So it is a row of stages, each a loop of short steps, and may pause
// after any step. A later launch goes through the same code, and skips to that step. For that to change no bit,
// whatever writes to memory or to the Fluid must be inside a stage, and the same stages must be met in the same order.
#pragma once
#include "platform/chosen.h"

class Stages {
 public:
  static constexpr int kNumbers = 2;
  static constexpr int kUntilDone = 0x7FFFFFFF;

  // It keeps kNumbers on the desk.
  Stages(Crew crew, int* numbers) : crew(crew), numbers(numbers) {}

  // Before the first stage, whether it is due or is to be skipped.
  void go_through() { met = 0; }
  void begin_anew() const { mark(0, 0); }
  void go_on() const { mark(~due(), next_step()); }
  bool is_paused() const { return due() < 0; }

  // Calls step(n) for n from 0, as long as it returns true and n is below the count.
  template <class Step>
  inline void run_while(int count, Step step) {
    const int own = met++;
    if (due() != own) return;
    crew.apart([&]() INLINED {
      ROLLED
      for (int n = next_step(); n < count && step(n); n++)
        if (crew.is_out_of_time()) return mark(~own, n + 1);
      mark(own + 1, 0);
    });
  }
  template <class Step>
  inline void run(int count, Step step) {
    run_while(count, [&](int n) INLINED { return step(n), true; });
  }
  template <class Step>
  void run(Step step) {
    run(1, [&](int) { step(); });
  }

 private:
  const Crew crew;
  int* const numbers;
  int met = 0;

  int due() const { return numbers[0]; }  // or its complement, in a pause
  int next_step() const { return numbers[1]; }
  void mark(int stage, int step) const {
    crew.once([&] {
      numbers[0] = stage;
      numbers[1] = step;
    });
  }
};
