// Power series, for the functions that a platform lacks.
#pragma once
#include "variant.h"

constexpr bool kSingle = sizeof(scalar) == 4;

constexpr double factorial(int n) { return n < 2 ? 1 : n * factorial(n - 1); }

// sum over n = kFrom, kFrom + kStep, ... <= kTo of x^((n - kFrom) / kStep) / (n! or n).
template <int kFrom, int kStep, int kTo, bool kFactorial, class Real>
inline Real series(Real x) {
  constexpr scalar coefficient = 1 / (kFactorial ? factorial(kFrom) : kFrom);
  if constexpr (kFrom + kStep > kTo)
    return coefficient;
  else
    return coefficient + x * series<kFrom + kStep, kStep, kTo, kFactorial>(x);
}
