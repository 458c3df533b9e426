// One copy of the code of a step that several moves take. With a copy for each, the warps of a GPU that are in
// different moves would evict each other's instructions.
//
// A call cannot be given the Fluid, which is in registers. So it lays out one of its own over the same memory. The step
// may draw random numbers, but sees nothing else that is Parked, and changes none of it.
#pragma once
#include "strands/fluid.h"

template <class Result>
constexpr bool kIsVoid = false;
template <>
constexpr bool kIsVoid<void> = true;

struct Returned {
  NoiseUsed noise;
  real value;
};

template <auto kStep, class... Arguments>
OUTLINED Returned call_with_own_fluid(const Task* task, scalar* desk, NoiseUsed noise, Arguments... arguments) {
  Fluid f({}, *near_at_hand(task), 0, on_desk(desk), nullptr, true);
  static_cast<NoiseUsed&>(f.noise) = noise;
  real value = 0;
  if constexpr (kIsVoid<decltype(kStep(f, arguments...))>)
    kStep(f, arguments...);
  else
    value = kStep(f, arguments...);
  return {f.noise, value};
}

// As kStep(f, arguments...), which returns a real or nothing.
template <auto kStep, class... Arguments>
inline auto outlined(Fluid& f, Arguments... arguments) {
  if constexpr (kSharesCode) {
    const Returned returned = call_with_own_fluid<kStep>(&f.task, f.desk.area, f.noise, arguments...);
    static_cast<NoiseUsed&>(f.noise) = returned.noise;
    return returned.value;
  } else {
    return kStep(f, arguments...);
  }
}
