// One replica at a time on a GPU: its block is one warp, whose threads are the lanes.
#pragma once
#include "platform/cuda/deadline.h"
#include "platform/cuda/real.h"

typedef int Index;

inline scalar common(real x) { return scalar(x); }
template <class T>
inline T in_all_lanes(T x) {
  return x;
}
inline scalar not_a_number() { return __int_as_float(0x7FC00000); }

// The coordinates of a vector are side by side, so that one load brings them all.
constexpr int kVectorSize = 4, kVectorStep = 4, kOverrun = 0;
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

constexpr int kLongestScan = 0;

// In strands/link_cells.h. The links of a strand are mostly in the same cells, so they then share their loads.
constexpr bool kSlicesSideBySide = true;

constexpr bool kSharesCode = true;

// A function that is not inlined must be told which memory its pointers are to.
template <class T>
inline T* near_at_hand(T* object) {
  __builtin_assume(__isShared(object));
  return object;
}
inline scalar* on_desk(scalar* numbers) {
  __builtin_assume(kDesksInShared ? __isShared(numbers) : __isGlobal(numbers));
  return numbers;
}

// Sizes, and where the arrays begin, are in shared memory: they would take more registers than there are.
constexpr int kMostSizes = 16, kMostArrays = 38;
__shared__ int kept_sizes[kMostSizes];
__shared__ scalar* array_starts[kMostArrays];

struct Size {
  int number;
  operator int() const { return kept_sizes[number]; }
};
inline Size kept_size(int size, int number, bool is_kept) {
  if (is_kept) return {number};
  __syncwarp();
  if (threadIdx.x == 0) kept_sizes[number] = size;
  __syncwarp();
  return {number};
}

template <class T>
struct Array {
  int number;
  operator T*() const { return Address<T>{reinterpret_cast<T*>(array_starts[number])}; }
};
template <class T>
inline Array<T> array_at(scalar* first, int number, bool is_kept) {
  if (is_kept) return {number};
  if (threadIdx.x == 0) array_starts[number] = first;
  __syncwarp();
  return {number};
}

// The head of a list is in shared memory, since what a thread stores elsewhere is slow to come back.
constexpr int kLists = 2, kListHead = 80;
__shared__ scalar list_heads[kLists * kListHead + 32];  // and a place for each thread's unwanted keys

struct Offer {
  mask wanted;
  real key;
};

struct List {
  Array<scalar> room;
  int number;
  scalar operator[](int n) const { return n < kListHead ? list_heads[number * kListHead + n] : room[n]; }
  void set(int n, scalar x) const { *(n < kListHead ? &list_heads[number * kListHead + n] : &room[n]) = x; }

  // Adds the wanted offers of all threads to its n keys, and returns their new number.
  template <int kOffers>
  int append(const Offer (&offers)[kOffers], int n) const {
    int own = 0, place = n;
    UNROLLED
    for (int j = 0; j < kOffers; j++) own += offers[j].wanted;
    UNROLLED
    for (int bit = 1; bit <= kOffers; bit *= 2) {
      const unsigned threads = __ballot_sync(kWholeWarp, own & bit);
      place += bit * __popc(threads & ((1u << threadIdx.x) - 1));
      n += bit * __popc(threads);
    }
    if (n <= kListHead) {
      UNROLLED
      for (int j = 0; j < kOffers; place += offers[j++].wanted)
        list_heads[offers[j].wanted ? number * kListHead + place : kLists * kListHead + threadIdx.x] = offers[j].key;
    } else {
      UNROLLED
      for (int j = 0; j < kOffers; j++)
        if (offers[j].wanted) set(place++, offers[j].key);
    }
    return n;
  }
};
inline List list_in(Array<scalar> room, int number) { return {room, number}; }
inline real table_entry(List list, real index) { return list[int(index)]; }

struct Lanes {
  int item;
  word number() const { return item; }
  real index() const { return scalar(item); }
  mask exists() const { return true; }
  real load(const scalar* array) const { return array[item]; }
  word load(const unsigned* array) const { return array[item]; }
  real load(List list) const { return list[item]; }
  void store(scalar* array, real x) const { array[item] = scalar(x); }
  void store(List list, real x) const { list.set(item, x); }
  void load_vectors(const scalar* row, int, real& x, real& y, real& z) const {
    load_vector(row + 4 * item, 0, x, y, z);
  }
  void store_vectors(scalar* row, int, real x, real y, real z) const { store_vector(row + 4 * item, 0, x, y, z); }
  void count(double* bins, real bin, real weight) const { atomicAdd(bins + int(bin), double(weight)); }
};

// Item j of this thread's part of a chunk, which has so many. The compiler makes one load of them all.
template <int kItems>
struct InChunk {
  int j;
  template <class T>
  T load(const T* eight) const {
    struct alignas(kItems * 4) Part {
      T items[kItems];
    };
    const Part own = reinterpret_cast<const Part*>(eight)[threadIdx.x % (8 / kItems)];
    return own.items[j];
  }
};

struct Group {
  static constexpr int kAtOnce = 8, kWidth = 32 / kAtOnce, kItems = 8 / kWidth;

  template <class Read, class Use>
  __forceinline__ void along_chunk(Read read, Use use) const {
    UNROLLED
    for (int j = 0; j < kItems; j++) use(read(InChunk<kItems>{j}));
  }
  real largest(real part) const {
    UNROLLED
    for (int distance = kWidth / 2; distance; distance /= 2)
      part = max(part, __shfl_xor_sync(kWholeWarp, part, distance));
    return part;
  }
  template <class Body>
  __forceinline__ void once(Body body) const {
    __syncwarp();
    if (threadIdx.x % kWidth == 0) body();
  }
};

// All threads have the same x. The compiler believes that of a load from one address, but not of a shuffle. Unless it
// can prove that all threads take the same branches, it guards every barrier, and the kernel is twice as large.
inline real agreed(real x) {
  scalar& place = list_heads[kLists * kListHead];
  __syncwarp();
  if (threadIdx.x == 0) place = x;
  __syncwarp();
  return place;
}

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
    for (int item = threadIdx.x;; item += 32) {
      if (item < items) body(item);
      __syncwarp();
      if (!anywhere(item + 32 < items)) break;  // The compiler believes that of a vote, too.
    }
  }
  template <class Body>
  __forceinline__ void along(int items, Body body) const {
    each(items, [&](int item) { body(Lanes{item}); });
  }
  template <class Body>
  __forceinline__ void in_groups(int first, Body body) const {
    __syncwarp();
    body(first + threadIdx.x / Group::kWidth, Group{});
    __syncwarp();
  }
  // Short rows share the warp. Each thread fetches for several rows before it tests any, to wait for memory once.
  template <bool kAndNext, class Watch, class Row, class Prepare, class Body>
  __forceinline__ void grid(int rows, int items, Watch watch, Row row_of, Prepare prepare, Body body) const {
    constexpr int kAtOnce = kAndNext ? 2 : 5;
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
  real sum(real part) const { return sum_over_warp(part), agreed(part); }
  bool anywhere(mask part) const { return __ballot_sync(kWholeWarp, part); }
  real largest(real part) const {
    UNROLLED
    for (int distance = 16; distance; distance /= 2) part = max(part, __shfl_xor_sync(kWholeWarp, part, distance));
    return agreed(part);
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
    return sums[items - 1];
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

  // Eight rows of eight at once. A thread past the edge looks at the edge, so that no load waits for a branch.
  template <class Offers>
  __forceinline__ int sift(int rows, int columns, List keys, int n, Offers offer) const {
    __syncwarp();
    ROLLED
    for (int left = 0; left < columns; left += 8) {
      ROLLED
      for (int top = 0; top < rows; top += 8) {
        const int row = min(top + int(threadIdx.x) / 4, rows - 1), column = left + threadIdx.x % 4 * 2;
        Offer offers[2];
        UNROLLED
        for (int j = 0; j < 2; j++) offers[j] = offer(row, Lanes{min(column + j, columns - 1)});
        UNROLLED
        for (int j = 0; j < 2; j++) offers[j].wanted &= (top + int(threadIdx.x) / 4 < rows) & (column + j < columns);
        n = keys.append(offers, n);
      }
    }
    __syncwarp();
    return n;
  }

  // Two threads share a chunk, so 16 are read at once.
  template <class Read, class Test>
  __forceinline__ int collect(int queued, List queue, const scalar* following, List keys, Read read, Test test) const {
    int n = 0;
    __syncwarp();
    ROLLED
    for (int done = 0; done < queued;) {
      const int own = done + threadIdx.x / 2;
      const bool works = own < queued;
      const int chunk = int(queue[works ? own : done]);
      const real next = following ? following[chunk] : -1;
      Offer offers[4];
      UNROLLED
      for (int j = 0; j < 4; j++) {
        offers[j] = test(read(chunk, InChunk<4>{j}));
        offers[j].wanted &= works;
      }
      done = min(done + 16, queued);
      n = keys.append(offers, n);
      queued = queue.append<1>({{works && next >= 0 && threadIdx.x % 2, next}}, queued);
      __syncwarp();
    }
    return n;
  }
};
