// One replica at a time on a CPU: the lanes are neighbouring items of an array, such as the slices of a strand.
// Outside the loops below, all lanes of a `real` hold the same value, and code may branch on it.
#pragma once
#include "platform/cpu/math.h"
#include "platform/cpu/memory.h"
#include "platform/cpu/queue.h"
#include "platform/cpu/real.h"

typedef long Index;  // the kind of number that is quickest in an address

inline scalar common(real x) { return x.v[0]; }
inline real in_all_lanes(scalar x) { return x; }
inline word in_all_lanes(unsigned bits) { return to_word(bits); }
inline scalar not_a_number() { return __builtin_nanf(""); }

// A row of vectors takes kVectorSize numbers for each. Here every coordinate has its own array, `pitch` numbers after
// the last, so that neighbours fill the lanes with one load.
constexpr int kVectorSize = 3, kVectorStep = 1;
constexpr int kOverrun = 8;  // items by which a loop may store past the end of a row
inline void load_vector(const scalar* first, int pitch, real& x, real& y, real& z) {
  x = first[0], y = first[pitch], z = first[2 * pitch];
}
inline void store_vector(scalar* first, int pitch, real x, real y, real z) {
  first[0] = common(x), first[pitch] = common(y), first[2 * pitch] = common(z);
}

// Vectors k and k + 1 of the row that begins `row` times `row_size` numbers after the first. Each lane has its own.
inline void gather_links(const scalar* first, int pitch, real row, int row_size, real k, real& x, real& y, real& z,
                         real& next_x, real& next_y, real& next_z) {
  const native_index at = to_index(row) * row_size + to_index(k);
  real unused;
  gather_fours(first, at, x, next_x, unused, unused);
  gather_fours(first + pitch, at, y, next_y, unused, unused);
  gather_fours(first + 2 * pitch, at, z, next_z, unused, unused);
}
// The same within one row, for k below `links`.
inline void gather_links(const scalar* first, int pitch, int links, real k, real& x, real& y, real& z, real& next_x,
                         real& next_y, real& next_z) {
#if X86_FLOAT_LANES == 8
  if (links <= kLanes) {
    auto from = [at = (__m256i)to_index(k)](const scalar* row) {
      return real(_mm256_permutevar8x32_ps(_mm256_loadu_ps(row), at));
    };
    x = from(first), y = from(first + pitch), z = from(first + 2 * pitch);
    next_x = from(first + 1), next_y = from(first + pitch + 1), next_z = from(first + 2 * pitch + 1);
    return;
  }
#endif
  gather_links(first, pitch, 0, 0, k, x, y, z, next_x, next_y, next_z);
}

// Up to so many numbers, it is quicker to read them all than to bisect with a look-up for each lane.
constexpr int kLongestScan = 48;

// In strands/link_cells.h. Cells are side by side instead, so that one load brings three.
constexpr bool kSlicesSideBySide = false;

constexpr bool kSharesCode = false;  // see strands/outlined.h
template <class T>
inline T* on_desk(T* numbers) {
  return numbers;
}
template <class T>
inline T* near_at_hand(T* object) {
  return object;
}

// A size, and a pointer into a replica's work area. Each has a number of its own.
typedef int Size;
inline Size kept_size(int size, int /*number*/, bool /*is_kept*/) { return size; }
template <class T>
using Array = T*;
template <class T>
inline Array<T> array_at(scalar* first, int /*number*/, bool /*is_kept*/) {
  return reinterpret_cast<T*>(first);
}

// An array that is filled and read again within a move, and is mostly short.
typedef scalar* List;
inline List list_in(Array<scalar> room, int /*number*/) { return room; }

// The items that one call of a loop's body handles. Those that do not exist are loaded and stored all the same, so
// arrays need room up to the next multiple of eight items.
struct Lanes {
  int first, end;
  word number() const { return lane_numbers(first); }
  real index() const { return __builtin_convertvector((native_index)number(), native_real); }
  mask exists() const { return index() < real(end); }
  real load(const scalar* array) const { return native_real(*reinterpret_cast<const unaligned_real*>(array + first)); }
  word load(const unsigned* array) const {
    word own;
    __builtin_memcpy(&own, array + first, sizeof own);
    return own;
  }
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

// What an item offers to a list.
struct Offer {
  mask wanted;
  real key;
};

inline long append(const Offer& offer, scalar* keys, long n) {
  const Packing packing(offer.wanted);
  packing.store(keys + n, offer.key);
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

// Workers that share a job which is too small for a GPU's whole crew. Each holds the same values outside along_chunk.
struct Group {
  static constexpr int kAtOnce = 1;

  // Calls use(read(lanes)) for the eight items of a chunk.
  template <class Read, class Use>
  void along_chunk(Read read, Use use) const {
    for (int first = 0; first < 8; first += kLanes) use(read(Lanes{first, 8}));
  }
  real largest(real part) const {
    return join_lanes(part, [](real a, real b) { return max(a, b); });
  }
  template <class Body>
  void once(Body body) const {
    body();
  }
};

// The workers that share a replica: here, the lanes of one thread. What a loop stores, the next one may load.
struct Crew {
  const volatile int* abandon;

  // Whether the launch should end. On a CPU that is when the host has given up on it.
  bool is_out_of_time() const { return *abandon; }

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
  // Calls body(job, its group) for Group::kAtOnce jobs, from the first on.
  template <class Body>
  void in_groups(int first, Body body) const {
    body(first, Group{});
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
#pragma GCC unroll 2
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
  real largest(real part) const { return Group{}.largest(part); }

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

  // The number of items before the first for which holds(lanes) fails. It must fail for all later ones too.
  template <class Test>
  int count_while(int items, Test holds) const {
    for (int first = 0;; first += kLanes) {
      const Lanes lanes{first, items};
      const int count = Packing(lanes.exists() && holds(lanes)).count;
      if (count < kLanes) return first + count;
    }
  }

  // Adds the wanted offers, offer(row, lanes), to a list of n keys, and returns its new length. It takes eight columns
  // at a time, row by row.
  template <class Offers>
  int sift(int rows, int columns, scalar* keys, long n, Offers offer) const {
    for (int left = 0; left < columns; left += 8)
      for (int row = 0; row < rows; row++)
        along(8, [&](Lanes part) {
          const Lanes lanes{left + part.first, columns};
          const Offer own = offer(row, lanes);
          n = append({own.wanted && lanes.exists(), own.key}, keys, n);
        });
    return n;
  }

  // Lists the wanted offers, test(read(chunk, lanes)), of the eight-item chunks in a queue, in order, and returns their
  // number. If there is a table `following`, a chunk's successor there joins the queue, unless it is -1.
  template <class Read, class Test>
  __attribute__((flatten, noinline)) int collect(long queued, scalar* queue, const scalar* following, scalar* keys,
                                                 Read read, const Test& shared_test) const {
    for (long done = 0; following && done < queued;) {
      const Lanes lanes{0, int(queued - done < kLanes ? queued - done : kLanes)};
      const real next = table_entry(following, select(lanes.exists(), lanes.load(queue + done), 0));
      queued = append({lanes.exists() && next >= 0, next}, queue, queued);
      done += lanes.end;
    }
    const Test test = shared_test;  // A copy stays in registers.
    long n = 0;
    for (const scalar* chunk = queue; chunk != queue + queued; chunk++)
      along(8, [&](Lanes lanes) { n = append(test(read(long(*chunk), lanes)), keys, n); });
    return n;
  }
};
