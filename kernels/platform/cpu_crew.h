// One replica at a time on a CPU: the lanes are neighbouring items of an array, such as the slices of a strand.
// Outside the loops below, all lanes of a `real` hold the same value, and code may branch on it.
#pragma once
#include "platform/cpu_math.h"
#include "platform/cpu_queue.h"
#include "platform/cpu_real.h"

typedef long Index;  // the kind of number that is quickest in an address

inline scalar common(real x) { return x.v[0]; }
inline scalar not_a_number() { return __builtin_nanf(""); }

// A row of vectors takes kVectorSize numbers for each. Here every coordinate has its own array, `pitch` numbers after
// the last, so that neighbours fill the lanes with one load.
constexpr int kVectorSize = 3, kVectorStep = 1;
inline void load_vector(const scalar* first, int pitch, real& x, real& y, real& z) {
  x = first[0], y = first[pitch], z = first[2 * pitch];
}
inline void store_vector(scalar* first, int pitch, real x, real y, real z) {
  first[0] = common(x), first[pitch] = common(y), first[2 * pitch] = common(z);
}

// A pointer into a replica's work area. Each has a number of its own.
template <class T>
using Array = T*;
template <class T>
inline Array<T> array_at(scalar* first, int /*number*/) {
  return reinterpret_cast<T*>(first);
}

// The items that one call of a loop's body handles. Those that do not exist are loaded and stored all the same, so
// arrays need room up to the next multiple of eight items.
struct Lanes {
  int first, end;
  word number() const { return lane_numbers(first); }
  real index() const { return __builtin_convertvector((native_index)number(), native_real); }
  mask exists() const { return index() < real(end); }
  real load(const scalar* array) const { return native_real(*reinterpret_cast<const unaligned_real*>(array + first)); }
  void store(scalar* array, real x) const { *reinterpret_cast<unaligned_real*>(array + first) = x.v; }
  void load_vectors(const scalar* row, int pitch, real& x, real& y, real& z) const {
    x = load(row), y = load(row + pitch), z = load(row + 2 * pitch);
  }
  void store_vectors(scalar* row, int pitch, real x, real y, real z) const {
    store(row, x), store(row + pitch, y), store(row + 2 * pitch, z);
  }
  // Any number of items may count into one bin at once. Their order changes no bit while the weights are between 1
  // and 2^28 / their sum, if they are in single precision.
  void count(double* bins, real bin, real weight) const {
    const native_index at = to_index(bin);
    for (int lane = 0; lane < kLanes && first + lane < end; lane++) bins[at[lane]] += weight.v[lane];
  }
};

template <int kDistance>
inline real from_partner(real x) {
  real out = 0;
  UNROLLED
  for (int lane = 0; lane < kLanes; lane++) out.v[lane] = x.v[lane ^ kDistance];
  return out;
}
template <int kDistance = kLanes / 2, class Join>
inline real join_lanes(real x, Join join) {
  if constexpr (kDistance == 0)
    return x;
  else
    return join_lanes<kDistance / 2>(join(x, from_partner<kDistance>(x)), join);
}

// What an item offers to Crew::collect.
struct Offer {
  mask wanted;
  real key, value;
};

template <bool kWithValues>
inline long append(const Offer& offer, scalar* keys, scalar* values, long n) {
  const Packing packing(offer.wanted);
  packing.store(keys + n, offer.key);
  if (kWithValues) packing.store(values + n, offer.value);
  return n + packing.count;
}

#if X86_FLOAT_LANES == 8
inline real sums_so_far(real x) {
  x += (native_real)_mm256_slli_si256((__m256i)x.v, 4);
  x += (native_real)_mm256_slli_si256((__m256i)x.v, 8);
  const __m256 last = _mm256_permute_ps(x.v, 0xFF);
  return x + (native_real)_mm256_permute2f128_ps(last, last, 0x08);
}
#else
inline real sums_so_far(real x) {
  UNROLLED
  for (int lane = 1; lane < kLanes; lane++) x.v[lane] += x.v[lane - 1];
  return x;
}
#endif

// The workers that share a replica: here, the lanes of one thread. What a loop stores, the next one may load.
struct Crew {
  const volatile int* abandon;

  // Whether the host has given up on this launch. Long loops should then end.
  bool abandoned() const { return *abandon; }

  // Code that is seldom run, and should not be inlined.
  template <class Body>
  __attribute__((flatten, noinline)) void apart(Body body) const {
    body();
  }
  // Stores that are not part of a loop.
  template <class Body>
  void once(Body body) const {
    body();
  }
  template <class Body>
  void along(int items, Body body) const {
    for (int first = 0; first < items; first += kLanes) body(Lanes{first, items});
  }
  // Items that do not fit lanes, one at a time and in any order.
  template <class Body>
  void each(int items, Body body) const {
    for (int item = 0; item < items; item++) body(item);
  }
  // Every item in every row, except that rows may be skipped where watch(lanes)(row_of(row)[lanes]) is false in all
  // lanes: for the items themselves, and with kAndNext for those that follow them. `watch(lanes)` and `prepare(lanes)`
  // serve all the rows. The tests come first, since they cannot be predicted.
  template <bool kAndNext, class Watch, class Row, class Prepare, class Body>
  void grid(int rows, int items, Watch watch, Row row_of, Prepare prepare, Body body) const {
    auto near = [&](const auto& watched, long row, Lanes lanes) { return watched(row_of(row)[lanes]); };
    along(items, [&](Lanes lanes) {
      const Lanes own{lanes.first, items + kAndNext}, next{lanes.first + 1, items + 1};
      const auto watched = watch(own);
      const auto prepared = prepare(lanes);
      for (int first = 0; first < rows; first += 64) {
        unsigned long live = 0;
        auto test_rows = [&](auto test) {
          for (long row = (rows < first + 64 ? rows : first + 64) - 1; row >= first; row--)
            live = 2 * live + any(test(row));
        };
        if (kAndNext && lanes.first + kLanes <= items)
          test_rows([&, also = watch(next)](long row) { return near(watched, row, own) || near(also, row, next); });
        else
          test_rows([&](long row) { return near(watched, row, own); });
        for (; live; live &= live - 1) body(prepared, first + __builtin_ctzl(live), lanes);
      }
    });
  }
  // Reductions of a variable that a loop has accumulated into.
  real sum(real part) const {
    return join_lanes(part, [](real a, real b) { return a + b; });
  }
  template <class... Reals>
  void sum_in_place(Reals&... parts) const {
    ((parts = sum(parts)), ...);
  }
  bool anywhere(mask part) const { return any(part); }
  real largest(real part) const {
    return join_lanes(part, [](real a, real b) { return max(a, b); });
  }

  // Stores the sums of term(lanes) up to each item, and returns the last.
  template <class Term>
  scalar accumulate(int items, scalar* sums, Term term) const {
    real before = 0;
    along(items, [&](Lanes lanes) {
      const real own = sums_so_far(select(lanes.exists(), term(lanes), 0));
      lanes.store(sums, before + own);
      before += own.v[kLanes - 1];
    });
    return common(before);
  }

  // Lists the wanted offers, test(read(chunk, lanes)), of chains of eight-item chunks, in order, and returns their
  // number. Chain c begins with the chunk firsts[c], and following[chunk] is the next, or -1.
  template <bool kWithValues, class Read, class Test>
  __attribute__((flatten, noinline)) int collect(int chains, const scalar* firsts, const int* following, scalar* keys,
                                                 scalar* values, Read read, const Test& shared_test) const {
    const Test test = shared_test;  // A copy stays in registers.
    long n = 0;
    for (const scalar* first = firsts; first != firsts + chains; first++) {
      long chunk = *first;
      do {
        along(8, [&](Lanes lanes) { n = append<kWithValues>(test(read(chunk, lanes)), keys, values, n); });
      } while (__builtin_expect((chunk = following[chunk]) >= 0, 0));
    }
    return n;
  }
};
