// One replica at a time on a GPU: its block is one warp, whose threads are the lanes.
#pragma once
#include "platform/cuda/deadline.h"
#include "platform/cuda/real.h"

typedef int Index;

inline scalar common(real x) { return scalar(x); }
inline scalar not_a_number() { return __int_as_float(0x7FC00000); }

// The coordinates of a vector are side by side, so that one load brings them all.
constexpr int kVectorSize = 4, kVectorStep = 4;
inline void load_vector(const scalar* first, int, real& x, real& y, real& z) {
  const Quad all = *reinterpret_cast<const Quad*>(first);
  x = all.a, y = all.b, z = all.c;
}
inline void store_vector(scalar* first, int, real x, real y, real z) { *reinterpret_cast<Quad*>(first) = {x, y, z, 0}; }
inline void gather_links(const scalar* first, int, real row, int row_size, real k, real& x, real& y, real& z,
                         real& next_x, real& next_y, real& next_z) {
  const scalar* const own = first + int(row) * row_size + 4 * int(k);
  load_vector(own, 0, x, y, z);
  load_vector(own + 4, 0, next_x, next_y, next_z);
}
inline void gather_links(const scalar* first, int, int, real k, real& x, real& y, real& z, real& next_x, real& next_y,
                         real& next_z) {
  gather_links(first, 0, 0, 0, k, x, y, z, next_x, next_y, next_z);
}
inline real table_entry(const scalar* table, real index) { return table[int(index)]; }

// Sizes, and where the arrays begin, are in shared memory: they would take more registers than there are.
constexpr int kMostSizes = 16, kMostArrays = 32;
__shared__ int kept_sizes[kMostSizes];
__shared__ scalar* array_starts[kMostArrays];

struct Size {
  int number;
  operator int() const { return kept_sizes[number]; }
};
inline Size kept_size(int size, int number) {
  __syncwarp();
  if (threadIdx.x == 0) kept_sizes[number] = size;
  __syncwarp();
  return {number};
}

template <class T>
struct Array {
  int number;
  operator T*() const {
    scalar* const first = array_starts[number];
    __builtin_assume(__isGlobal(first));
    return reinterpret_cast<T*>(first);
  }
};
template <class T>
inline Array<T> array_at(scalar* first, int number) {
  if (threadIdx.x == 0) array_starts[number] = first;
  __syncwarp();
  return {number};
}

struct Lanes {
  int item;
  word number() const { return item; }
  real index() const { return scalar(item); }
  mask exists() const { return true; }
  real load(const scalar* array) const { return array[item]; }
  void store(scalar* array, real x) const { array[item] = scalar(x); }
  void load_vectors(const scalar* row, int, real& x, real& y, real& z) const {
    load_vector(row + 4 * item, 0, x, y, z);
  }
  void store_vectors(scalar* row, int, real x, real y, real z) const { store_vector(row + 4 * item, 0, x, y, z); }
  void count(double* bins, real bin, real weight) const { atomicAdd(bins + int(bin), double(weight)); }
};

// An item in this thread's half of a chunk. The compiler makes one load of all four.
struct OneOfFour {
  int j;
  real load(const scalar* eight) const {
    const Quad all = reinterpret_cast<const Quad*>(eight)[threadIdx.x % 2];
    return j == 0 ? all.a : j == 1 ? all.b : j == 2 ? all.c : all.d;
  }
};

struct Offer {
  mask wanted;
  real key;
};

// Each loop has a barrier before it as well, since all threads load what they branch on.
struct Crew {
  bool is_out_of_time() const { return __any_sync(kWholeWarp, is_past_deadline()); }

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
  // Short rows share the warp. Each thread fetches for several rows before it tests any, to wait for memory once.
  template <bool kAndNext, class Watch, class Row, class Prepare, class Body>
  __forceinline__ void grid(int rows, int items, Watch watch, Row row_of, Prepare prepare, Body body) const {
    constexpr int kAtOnce = kAndNext ? 2 : 3;
    const int bits = items <= 4 ? 2 : items <= 8 ? 3 : items <= 16 ? 4 : 5, step = 32 >> bits;
    __syncwarp();
    ROLLED
    for (int item = threadIdx.x & ((1 << bits) - 1); item < items; item += 32) {
      const Lanes own{item}, next{item + kAndNext};
      const auto watched = watch(own), also = watch(next);
      const auto prepared = prepare(own);
      ROLLED
      for (int first = threadIdx.x >> bits; first < rows; first += kAtOnce * step) {
        decltype(row_of(0)) row[kAtOnce];
        decltype(row[0][own]) seen[kAtOnce], seen_next[kAtOnce];
        unsigned live = 0;
        UNROLLED
        for (int n = 0; n < kAtOnce; n++) row[n] = row_of(first + n * step < rows ? first + n * step : first);
        UNROLLED
        for (int n = 0; n < kAtOnce; n++) seen[n] = row[n][own], seen_next[n] = row[n][next];
        UNROLLED
        for (int n = 0; n < kAtOnce; n++)
          live |= ((watched(seen[n]) | (kAndNext && also(seen_next[n]))) & (first + n * step < rows)) << n;
        ROLLED
        for (; live; live &= live - 1) body(prepared, first + (__ffs(live) - 1) * step, own);
      }
    }
    __syncwarp();
  }
  template <class... Reals>
  __forceinline__ void sum_in_place(Reals&... parts) const {
    sum_over_warp(parts...);
  }
  real sum(real part) const { return sum_over_warp(part), part; }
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

  template <class Test>
  __forceinline__ int count_while(int items, Test holds) const {
    ROLLED
    for (int first = 0;; first += 32) {
      const int item = first + threadIdx.x;
      const int count = __popc(__ballot_sync(kWholeWarp, item < items && holds(Lanes{item})));
      if (count < 32) return first + count;
    }
  }

  template <class Offers>
  __forceinline__ int sift(int rows, int columns, scalar* keys, int n, Offers offer) const {
    __syncwarp();
    ROLLED
    for (int left = 0; left < columns; left += 8) {
      ROLLED
      for (int top = 0; top < rows; top += 4) {
        const int row = top + threadIdx.x / 8, column = left + threadIdx.x % 8;
        n = append(row < rows && column < columns ? offer(row, Lanes{column}) : Offer{}, keys, n);
      }
    }
    __syncwarp();
    return n;
  }

  // Two threads share a chunk, so 16 are read at once.
  template <class Read, class Test>
  __forceinline__ int collect(int queued, scalar* queue, const scalar* following, scalar* keys, Read read,
                              Test test) const {
    int n = 0;
    __syncwarp();
    ROLLED
    for (int done = 0; done < queued;) {
      const int own = done + threadIdx.x / 2;
      real next = -1;
      int place = n;
      Offer offers[4] = {};
      if (own < queued) {
        const int chunk = int(queue[own]);
        if (following && threadIdx.x % 2) next = following[chunk];
        decltype(read(0, OneOfFour{})) items[4];
        UNROLLED
        for (int j = 0; j < 4; j++) items[j] = read(chunk, OneOfFour{j});
        UNROLLED
        for (int j = 0; j < 4; j++) offers[j] = test(items[j]);
      }
      done = done + 16 < queued ? done + 16 : queued;
      queued = append({next >= 0, next}, queue, queued);
      UNROLLED
      for (int j = 0; j < 4; j++) {
        const unsigned wanted = __ballot_sync(kWholeWarp, offers[j].wanted);
        place += before_own(wanted), n += __popc(wanted);
      }
      UNROLLED
      for (int j = 0; j < 4; j++)
        if (offers[j].wanted) keys[place++] = offers[j].key;
      __syncwarp();
    }
    return n;
  }

 private:
  static int before_own(unsigned lanes) { return __popc(lanes & ((1u << threadIdx.x) - 1)); }
  static int append(const Offer& offer, scalar* keys, int n) {
    const unsigned wanted = __ballot_sync(kWholeWarp, offer.wanted);
    if (offer.wanted) keys[n + before_own(wanted)] = offer.key;
    return n + __popc(wanted);
  }
};
