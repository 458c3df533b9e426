// One replica at a time on a GPU: its block is one warp, whose threads are the lanes.
#pragma once
#include "platform/cuda_real.h"

constexpr unsigned kWholeWarp = 0xFFFFFFFFu;

typedef int Index;

inline scalar common(real x) { return scalar(x); }
inline scalar not_a_number() { return __int_as_float(0x7FC00000); }

struct Lanes {
  int item;
  word number() const { return item; }
  real index() const { return scalar(item); }
  mask exists() const { return true; }
  real load(const scalar* array) const { return array[item]; }
  void store(scalar* array, real x) const { array[item] = scalar(x); }
  void count(double* bins, real bin, real weight) const { atomicAdd(bins + int(bin), double(weight)); }
};

struct Offer {
  mask wanted;
  real key, value;
};

// Each loop has a barrier before it as well, since all threads load what they branch on.
struct Crew {
  bool abandoned() const { return false; }

  template <class Body>
  __forceinline__ void apart(Body body) const {
    body();
  }
  template <class Body>
  __forceinline__ void once(Body body) const {
    __syncwarp();
    if (threadIdx.x == 0) body();
    __syncwarp();
  }
  template <class Body>
  __forceinline__ void each(int items, Body body) const {
    __syncwarp();
    ROLLED
    for (int item = threadIdx.x; item < items; item += 32) body(item);
    __syncwarp();
  }
  template <class Body>
  __forceinline__ void along(int items, Body body) const {
    each(items, [&](int item) { body(Lanes{item}); });
  }
  // Short rows share the warp.
  template <bool kAndNext, class Watch, class Test, class Prepare, class Body>
  __forceinline__ void grid(int rows, int items, Watch watch, Test near, Prepare prepare, Body body) const {
    const int bits = items <= 4 ? 2 : items <= 8 ? 3 : items <= 16 ? 4 : 5;
    __syncwarp();
    ROLLED
    for (int item = threadIdx.x & ((1 << bits) - 1); item < items; item += 32) {
      const Lanes own{item}, next{item + kAndNext};
      const auto watched = watch(own), also = watch(next);
      const auto prepared = prepare(own);
      ROLLED
      for (int row = threadIdx.x >> bits; row < rows; row += 32 >> bits)
        if (near(watched, row, own) || (kAndNext && near(also, row, next))) body(prepared, row, own);
    }
    __syncwarp();
  }
  real sum(real part) const {
    UNROLLED
    for (int distance = 16; distance; distance /= 2) part += __shfl_xor_sync(kWholeWarp, part, distance);
    return part;
  }
  bool anywhere(mask part) const { return __ballot_sync(kWholeWarp, part); }
  real largest(real part) const {
    UNROLLED
    for (int distance = 16; distance; distance /= 2) part = max(part, __shfl_xor_sync(kWholeWarp, part, distance));
    return part;
  }

  template <class Term>
  __forceinline__ scalar accumulate(int items, scalar* sums, Term term) const {
    real before = 0;
    __syncwarp();
    ROLLED
    for (int first = 0; first < items; first += 32) {
      const int item = first + threadIdx.x;
      real own = item < items ? term(Lanes{item}) : real(0);
      UNROLLED
      for (int distance = 1; distance < 32; distance *= 2) {
        const real earlier = __shfl_up_sync(kWholeWarp, own, distance);
        if (threadIdx.x >= distance) own += earlier;
      }
      if (item < items) sums[item] = scalar(before + own);
      before += __shfl_sync(kWholeWarp, own, 31);
    }
    __syncwarp();
    return scalar(before);
  }

  // Four chains at a time, unless one of them goes on: the order of the list decides what is drawn from it.
  template <bool kWithValues, class Test>
  __forceinline__ int collect(int chains, const scalar* firsts, const int* following, scalar* keys, scalar* values,
                              Test test) const {
    const int group = threadIdx.x / 8;
    int n = 0;
    __syncwarp();
    ROLLED
    for (int chain = 0; chain < chains; chain += 4) {
      int chunk = chain + group < chains ? int(firsts[chain + group]) : -1;
      ROLLED
      for (bool more = true; more;) {
        const int next = chunk < 0 ? -1 : following[chunk];
        const unsigned going_on = __ballot_sync(kWholeWarp, next >= 0);
        const bool due = chunk >= 0 && !(going_on & ((1u << 8 * group) - 1));
        const Offer offer = due ? test(chunk, Lanes{int(threadIdx.x % 8)}) : Offer{false, 0, 0};
        const unsigned wanted = __ballot_sync(kWholeWarp, offer.wanted);
        if (offer.wanted) {
          const int place = n + __popc(wanted & ((1u << threadIdx.x) - 1));
          keys[place] = scalar(offer.key);
          if (kWithValues) values[place] = scalar(offer.value);
        }
        n += __popc(wanted), chunk = due ? next : chunk, more = going_on;
      }
    }
    __syncwarp();
    return n;
  }
};
