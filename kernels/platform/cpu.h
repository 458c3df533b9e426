// The CPU platform: `real` is a SIMD vector with one replica per lane, and a loop over work items is a loop.
#if defined(__SSE2__)
#include <immintrin.h>
#endif

#if defined(__AVX512F__)
#define VECTOR_BYTES 64
#elif defined(__AVX2__)
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif
#if SINGLE_PRECISION && (defined(__AVX512F__) || defined(__AVX2__))
#define X86_FLOAT_LANES (VECTOR_BYTES / 4)
#else
#define X86_FLOAT_LANES 0
#endif

// Hints before a loop. Loops are not unrolled here unless asked.
#define UNROLLED _Pragma("GCC unroll 32")
#define ROLLED

constexpr int kLanes = VECTOR_BYTES / sizeof(scalar);
// Windows of slices are independent, so how many are handled together changes no result. One stays in cache.
constexpr int kWindowsAtOnce = 1;

typedef scalar native_real __attribute__((vector_size(VECTOR_BYTES)));
typedef decltype(native_real{} < native_real{}) native_mask;
typedef int native_index __attribute__((vector_size(4 * kLanes)));
typedef unsigned word __attribute__((vector_size(4 * kLanes)));

struct mask {
  native_mask v;
  mask() = default;
  mask(native_mask lanes) : v(lanes) {}
  mask(bool all) : v(native_mask{} - int(all)) {}
};
inline mask operator&&(mask a, mask b) { return a.v & b.v; }
inline mask operator||(mask a, mask b) { return a.v | b.v; }
inline mask operator!=(mask a, mask b) { return a.v ^ b.v; }
inline mask operator!(mask a) { return ~a.v; }

struct real {
  native_real v;
  real() = default;
  real(native_real lanes) : v(lanes) {}
  real(scalar all) : v(all - native_real{}) {}
};
inline real operator+(real a, real b) { return a.v + b.v; }
inline real operator-(real a, real b) { return a.v - b.v; }
inline real operator*(real a, real b) { return a.v * b.v; }
inline real operator/(real a, real b) { return a.v / b.v; }
inline real operator-(real a) { return -a.v; }
inline void operator+=(real& a, real b) { a.v += b.v; }
inline void operator-=(real& a, real b) { a.v -= b.v; }
inline void operator*=(real& a, real b) { a.v *= b.v; }
inline mask operator<(real a, real b) { return a.v < b.v; }
inline mask operator>(real a, real b) { return a.v > b.v; }
inline mask operator<=(real a, real b) { return a.v <= b.v; }
inline mask operator>=(real a, real b) { return a.v >= b.v; }
inline mask operator==(real a, real b) { return a.v == b.v; }
inline mask operator!=(real a, real b) { return a.v != b.v; }

inline real select(mask m, real a, real b) { return m.v < 0 ? a.v : b.v; }

// Whether any replica needs a piece of work. It may only decide to skip what no lane would keep.
inline bool any(mask m) {
#if defined(__AVX2__) && !defined(__AVX512F__)
  return _mm256_movemask_ps((__m256)m.v);
#else
  auto bits = m.v[0];
  for (int lane = 1; lane < kLanes; lane++) bits |= m.v[lane];
  return bits;
#endif
}

#include "platform/cpu_math.h"
#include "platform/cpu_memory.h"

inline word replica_numbers(unsigned first) {
  word numbers;
  for (int lane = 0; lane < kLanes; lane++) numbers[lane] = first + lane;
  return numbers;
}
inline word to_word(unsigned all) { return word{} + all; }
inline real top_31_bits(word w) { return __builtin_convertvector((native_index)(w >> 1), native_real); }

inline void multiply_wide(unsigned factor, unsigned x, unsigned& high, unsigned& low) {
  high = (unsigned long long)factor * x >> 32, low = factor * x;
}
inline void multiply_wide(unsigned factor, word x, word& high, word& low) {
#if X86_FLOAT_LANES == 16
  __m512i f = _mm512_set1_epi32(factor), even = _mm512_mul_epu32((__m512i)x, f);
  __m512i odd = _mm512_mul_epu32(_mm512_srli_epi64((__m512i)x, 32), f);
  high = (word)_mm512_mask_blend_epi32(0xAAAA, _mm512_srli_epi64(even, 32), odd);
  low = (word)_mm512_mask_blend_epi32(0xAAAA, even, _mm512_slli_epi64(odd, 32));
#elif X86_FLOAT_LANES == 8
  __m256i f = _mm256_set1_epi32(factor), even = _mm256_mul_epu32((__m256i)x, f);
  __m256i odd = _mm256_mul_epu32(_mm256_shuffle_epi32((__m256i)x, 0xF5), f);
  high = (word)_mm256_blend_epi32(_mm256_shuffle_epi32(even, 0xF5), odd, 0xAA);
  low = (word)_mm256_mullo_epi32((__m256i)x, f);
#else
  typedef unsigned long long wide __attribute__((vector_size(8 * kLanes)));
  wide product = __builtin_convertvector(x, wide) * factor;
  high = __builtin_convertvector(product >> 32, word), low = __builtin_convertvector(product, word);
#endif
}

// The workers that share a replica: here, one thread. Once the host raises `abandon`, every loop is
// empty, so that even a very long sweep returns at once; the host then discards the launch.
struct Team {
  const volatile int* abandon;

  template <class Body>
  __attribute__((flatten, noinline)) void each(int items, Body body) const {
    for (int item = 0; item < items && !*abandon; item++) body(item);
  }
  // A grid of items. What `prepare(row)` returns is handed to all the items of that row.
  template <class Prepare, class Body>
  __attribute__((flatten, noinline)) void each(int rows, int columns, Prepare prepare, Body body) const {
    for (int row = 0; row < rows && !*abandon; row++) {
      const auto prepared = prepare(row);
      for (int column = 0; column < columns; column++) body(prepared, column);
    }
  }
  template <class Body>
  void each(int rows, int columns, Body body) const {
    each(rows, columns, [](int row) { return row; }, body);
  }
  // Reductions of a variable that the items of a loop have accumulated into.
  real sum(real part) const { return part; }
  mask all(mask part) const { return part; }
  bool leads() const { return true; }
  // Which copy of a temporary array an item may use.
  int scratch_slot(int) const { return 0; }
};
