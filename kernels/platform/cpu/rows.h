// The rows of small matrices, on a CPU.
#pragma once
#include "platform/cpu/real.h"

// Before a loop along a row.
#define ACROSS _Pragma("GCC unroll 16")

constexpr int row_pitch(int length) { return length; }

// A row that is about to be read, and that nobody changes meanwhile.
template <int kLength>
inline const real* held(const real* row) {
  return row;
}

// row[j] = value(j). The numbers before `from` may be left out.
template <int kLength, class Value>
inline void set_row(real* row, Value value, int from = 0) {
  ACROSS
  for (int j = 0; j < kLength; j++)
    if (j >= (from & ~3)) row[j] = value(j);
}

// Calls body(i, where index == i) for each i from `first` to below `end` that some replica has as its index.
template <class Body>
inline void each_choice(real index, int first, int end, Body body) {
  for (int i = first; i < end; i++)
    if (const mask chosen = index == real(i); any(chosen)) body(i, chosen);
}
