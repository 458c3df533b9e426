// The rows of small matrices, on a GPU. A thread works on a whole row, in registers if it is short enough.
#pragma once
#include "platform/cuda/real.h"

constexpr bool kRowsInRegisters = kParticles * sizeof(scalar) <= 128;
#define ACROSS _Pragma("unroll (kRowsInRegisters ? 32 : 1)")

// Twice an odd number: rows are read two numbers at a time, and those of neighbouring threads are in different banks.
constexpr int row_pitch(int length) { return (length + 1) / 4 * 4 + 2; }

struct alignas(2 * sizeof(scalar)) Couple {
  real first, second;
};

template <int kLength>
struct HeldRow {
  real numbers[kLength + 1];
  real operator[](int j) const { return numbers[j]; }
};

template <int kLength>
__forceinline__ auto held(const real* row) {
  if constexpr (kRowsInRegisters) {
    HeldRow<kLength> own;
    UNROLLED
    for (int j = 0; j < kLength; j += 2) {
      const Couple two = *reinterpret_cast<const Couple*>(row + j);
      own.numbers[j] = two.first, own.numbers[j + 1] = two.second;
    }
    return own;
  } else {
    return row;
  }
}

template <int kLength, class Value>
__forceinline__ void set_row(real* row, Value value, int = 0) {
  ACROSS
  for (int j = 0; j < kLength; j += 2)
    *reinterpret_cast<Couple*>(row + j) = {value(j), j + 1 < kLength ? value(j + 1) : real(0)};
}

template <class Body>
__forceinline__ void each_choice(real index, int first, int end, Body body) {
  if (int(index) >= first && int(index) < end) body(int(index), true);
}
