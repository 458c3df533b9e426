// Replicas in lockstep on a GPU: a block is one replica, and its threads share each loop over work items.
// Code outside such loops runs in every thread with the same values.
#pragma once
#include "platform/cuda_real.h"

constexpr int kWindowsAtOnce = 1 << 16;

struct Team {
  real* warp_sums;

  template <class Body>
  __forceinline__ void each(int items, Body body) const {
    ROLLED
    for (int item = threadIdx.x; item < items; item += kThreads) body(item);
    __syncthreads();
  }
  template <class Prepare, class Body>
  __forceinline__ void each(int rows, int columns, Prepare prepare, Body body) const {
    each(rows * columns, [&](int item) { body(prepare(item / columns), item % columns); });
  }
  template <class Body>
  __forceinline__ void each(int rows, int columns, Body body) const {
    each(rows * columns, [&](int item) { body(item / columns, item % columns); });
  }
  real sum(real part) const {
    for (int distance = 16; distance; distance /= 2) part += __shfl_xor_sync(0xFFFFFFFFu, part, distance);
    if (threadIdx.x % 32 == 0) warp_sums[threadIdx.x / 32] = part;
    __syncthreads();
    real total = 0;
    for (int warp = 0; warp < kThreads / 32; warp++) total += warp_sums[warp];
    __syncthreads();
    return total;
  }
  mask all(mask part) const { return __syncthreads_and(part); }
  bool leads() const { return threadIdx.x == 0; }
  int scratch_slot(int item) const { return item; }
};
