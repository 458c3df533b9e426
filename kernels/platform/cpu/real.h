// `real` on a CPU: a SIMD vector.
#pragma once
#include "variant.h"

#if defined(__SSE2__)
#include <immintrin.h>
#endif

// Most strands are too short to fill 16 lanes.
#if defined(__AVX512F__) && !STRANDS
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
#define INLINED  // after the head of a lambda
#define OUTLINED static __attribute__((flatten, noinline, unused))

// An array of the host's.
template <class T>
using Address = T*;

constexpr int kLanes = VECTOR_BYTES / sizeof(scalar);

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

// Whether any lane needs a piece of work. It may only decide to skip what no lane would keep.
inline bool any(mask m) {
#if VECTOR_BYTES == 32
  return _mm256_movemask_ps((__m256)m.v);
#else
  auto bits = m.v[0];
  for (int lane = 1; lane < kLanes; lane++) bits |= m.v[lane];
  return bits;
#endif
}

// For a from 0 to 2^21, and b > 0.
inline int quotient(int a, int b) { return a / b; }

// Its place. There must be one.
inline int lowest_bit(unsigned bits) { return __builtin_ctz(bits); }

inline word lane_numbers(unsigned first) {
  word numbers;
  for (int lane = 0; lane < kLanes; lane++) numbers[lane] = first + lane;
  return numbers;
}
inline word to_word(unsigned all) { return word{} + all; }
// The top bit is its sign.
inline real as_number(word w) { return __builtin_convertvector((native_index)w, native_real); }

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
