// Memory access that differs from lane to lane. Indices are small whole numbers held in a `real`.
#pragma once
#include "platform/cpu/math.h"
#include "platform/cpu/real.h"

// Eight loads from the stack cost less than eight extractions from a register.
struct Offsets {
  alignas(native_index) unsigned lane[kLanes];
  explicit Offsets(native_index at) {
    __builtin_memcpy(lane, &at, sizeof at);
    asm("" : "+m"(lane));
  }
};

inline real gather_at(const real* array, const Offsets& at) {
  const scalar* numbers = reinterpret_cast<const scalar*>(array);
  real out = 0;
#pragma GCC unroll 16
  for (int lane = 0; lane < kLanes; lane++) out.v[lane] = (numbers + lane)[at.lane[lane]];
  return out;
}
// array[index], with each replica's own index; and the same for an array of triples.
inline real gather(const real* array, real index) { return gather_at(array, Offsets(to_index(index) * kLanes)); }
inline void gather_three(const real* triples, real index, real& x, real& y, real& z) {
  const Offsets at(to_index(index * (3 * kLanes)));
  x = gather_at(triples, at), y = gather_at(triples + 1, at), z = gather_at(triples + 2, at);
}
inline void scatter(real* array, real index, real value) {
  native_index at = to_index(index);
  for (int lane = 0; lane < kLanes; lane++) array[at[lane]].v[lane] = value.v[lane];
}

// The four numbers from table[at] on.
inline void gather_fours(const scalar* table, native_index at, real& a, real& b, real& c, real& d) {
#if X86_FLOAT_LANES == 16
  a.v = _mm512_i32gather_ps((__m512i)at, table, 4), b.v = _mm512_i32gather_ps((__m512i)at, table + 1, 4);
  c.v = _mm512_i32gather_ps((__m512i)at, table + 2, 4), d.v = _mm512_i32gather_ps((__m512i)at, table + 3, 4);
#elif X86_FLOAT_LANES == 8
  const Offsets offset(at);
  auto rows = [&](int lane) {
    __m256 low = _mm256_castps128_ps256(_mm_loadu_ps(table + offset.lane[lane]));
    return _mm256_insertf128_ps(low, _mm_loadu_ps(table + offset.lane[lane + 4]), 1);
  };
  __m256 r0 = rows(0), r1 = rows(1), r2 = rows(2), r3 = rows(3);
  __m256 ab01 = _mm256_unpacklo_ps(r0, r1), ab23 = _mm256_unpacklo_ps(r2, r3);
  __m256 cd01 = _mm256_unpackhi_ps(r0, r1), cd23 = _mm256_unpackhi_ps(r2, r3);
  a.v = _mm256_shuffle_ps(ab01, ab23, 0x44), b.v = _mm256_shuffle_ps(ab01, ab23, 0xEE);
  c.v = _mm256_shuffle_ps(cd01, cd23, 0x44), d.v = _mm256_shuffle_ps(cd01, cd23, 0xEE);
#else
  a = b = c = d = 0;
#pragma GCC unroll 16
  for (int lane = 0; lane < kLanes; lane++) {
    const scalar* row = table + at[lane];
    a.v[lane] = row[0], b.v[lane] = row[1], c.v[lane] = row[2], d.v[lane] = row[3];
  }
#endif
}
// Row `index` of a table with four columns that all replicas share.
inline void table_row(const scalar* table, real index, real& a, real& b, real& c, real& d) {
  gather_fours(table, to_index(index) * 4, a, b, c, d);
}
// table[index]. Three more numbers must follow it.
inline real table_entry(const scalar* table, real index) {
  real entry, unused;
  gather_fours(table, to_index(index), entry, unused, unused, unused);
  return entry;
}

// Those from table[index] on. One more must follow them, and the step must be 1.
inline void table_entries(const scalar* table, real index, int /*step*/, real& a, real& b, real& c) {
  real unused;
  gather_fours(table, to_index(index), a, b, c, unused);
}
// table[row][column], where a `real` could not hold their joint index.
inline real table_entry(const scalar* table, real row, int row_size, real column) {
  real entry, unused;
  gather_fours(table, to_index(row) * row_size + to_index(column), entry, unused, unused, unused);
  return entry;
}
inline real table_entry(const int* table, real index) {
  const Offsets at(to_index(index));
  real entry = 0;
  for (int lane = 0; lane < kLanes; lane++) entry.v[lane] = table[at.lane[lane]];
  return entry;
}

// Asks the cache for what is soon to be read, so that other work hides the wait.
inline void foresee(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");  // GCC drops the call of a function that does nothing else.
}
// For a chunk of eight numbers in each lane.
inline void foresee_chunks(const scalar* table, real chunk) {
  const Offsets at(to_index(chunk) * 8);
  UNROLLED
  for (int lane = 0; lane < kLanes; lane++) foresee(table + at.lane[lane]);
}

// The host's arrays have one row per replica. This is the row of each replica of a team.
template <class T>
struct Rows {
  T* first;
  long long length;
  real load(int column) const {
    real out = 0;
    for (int lane = 0; lane < kLanes; lane++) out.v[lane] = first[lane * length + column];
    return out;
  }
  void store(int column, real value) const {
    for (int lane = 0; lane < kLanes; lane++) first[lane * length + column] = value.v[lane];
  }
  void add(int column, real value, real factor = 1) const {
    for (int lane = 0; lane < kLanes; lane++) first[lane * length + column] += T(value.v[lane]) * factor.v[lane];
  }
  // Any number of items may count into one bin at once, as long as they all bring the same weight.
  void count(real column, real weight) const {
    native_index at = to_index(column);
    for (int lane = 0; lane < kLanes; lane++) first[lane * length + at[lane]] += weight.v[lane];
  }
};
