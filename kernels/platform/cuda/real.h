// `real` on a GPU: one thread's number. The cpu_ files say what each name promises.
#pragma once
#include "variant.h"

typedef scalar real;
typedef bool mask;
typedef unsigned word;

constexpr unsigned kWholeWarp = 0xFFFFFFFFu;

// A call would put the replica on the stack, and hide which memory its pointers are to.
#define inline __forceinline__
#define INLINED __attribute__((always_inline))  // the same for a long lambda
#define OUTLINED static __noinline__            // for what is wanted in many places, and takes only a few numbers

// Left alone, NVRTC unrolls the loops over matrices, and then takes a minute to compile them.
#define UNROLLED _Pragma("unroll")
#define ROLLED _Pragma("unroll 1")

// An array of the host's. The compiler must know that it is in global memory, or it takes whatever is loaded from it to
// differ between the threads.
template <class T>
struct Address {
  T* first;
  operator T*() const {
    __builtin_assume(__isGlobal(first));
    return first;
  }
};

inline real select(mask m, real a, real b) { return m ? a : b; }
inline bool any(mask m) { return m; }

// A GPU has no instruction that divides whole numbers.
inline int quotient(int a, int b) { return int((a + 0.5f) * (1 / float(b))); }

#if SINGLE_PRECISION
inline real nearest(real x) { return rintf(x); }
inline real truncate(real x) { return truncf(x); }
// Within half a turn of zero, the hardware's error is below 2^-21.
inline void sincos_turns(real turns, real& sine, real& cosine) {
  const real angle = 6.283185307f * (turns - nearest(turns));
  sine = __sinf(angle), cosine = __cosf(angle);
}
inline real octave_of(real x, real& power) {
  const int exponent = __float_as_int(float(x)) >> 23;
  power = __int_as_float((254 - exponent) << 23);
  return real(exponent - 127);
}
#else
inline real nearest(real x) { return rint(x); }
inline real truncate(real x) { return trunc(x); }
inline void sincos_turns(real turns, real& sine, real& cosine) { sincospi(2 * turns, &sine, &cosine); }
inline real octave_of(real x, real& power) {
  const int octave = ilogb(x);
  power = ldexp(1.0, -octave);
  return real(octave);
}
#endif

inline int lowest_bit(unsigned bits) { return __ffs(bits) - 1; }

inline word lane_numbers(unsigned first) { return first; }
inline word to_word(unsigned all) { return all; }
inline real as_number(word w) { return real(int(w)); }
inline void multiply_wide(unsigned factor, unsigned x, unsigned& high, unsigned& low) {
  high = __umulhi(factor, x), low = factor * x;
}

inline real gather(const real* array, real index) { return array[int(index)]; }
inline void gather_three(const real* triples, real index, real& x, real& y, real& z) {
  x = triples[3 * int(index)], y = triples[3 * int(index) + 1], z = triples[3 * int(index) + 2];
}
inline void scatter(real* array, real index, real value) { array[int(index)] = value; }

struct alignas(16) Quad {
  scalar a, b, c, d;
};

inline void table_row(const scalar* table, real index, real& a, real& b, real& c, real& d) {
  const Quad row = reinterpret_cast<const Quad*>(table)[int(index)];
  a = row.a, b = row.b, c = row.c, d = row.d;
}

inline real table_entry(const scalar* table, real index) { return table[int(index)]; }
inline void table_entries(const scalar* table, real index, int step, real& a, real& b, real& c) {
  a = table[int(index)], b = table[int(index) + step], c = table[int(index) + 2 * step];
}
inline real table_entry(const scalar* table, real row, int row_size, real column) {
  return table[int(row) * row_size + int(column)];
}
inline real table_entry(const int* table, real index) { return real(table[int(index)]); }
// While one warp waits for memory, others work.
inline void foresee(const void*) {}
inline void foresee_chunks(const scalar*, real) {}

// A shuffle takes long, so those of several sums are under way together.
template <class... Reals>
inline void sum_over_warp(Reals&... parts) {
#pragma unroll(sizeof...(parts) > 4 ? 1 : 5)
  for (int distance = 16; distance; distance /= 2) {
    const real others[] = {__shfl_xor_sync(kWholeWarp, parts, distance)...};
    int n = 0;
    ((parts += others[n++]), ...);
  }
}

// A thread has other warps to wait with, so it sets nothing aside for long.
class Queue {
 public:
  static constexpr int kRoom = 1;
  void push(mask wanted, real a, real b, real c, real weight) {
    item[0] = a, item[1] = b, item[2] = c, item[3] = weight, filled = wanted;
  }
  bool is_full() const { return filled; }
  int take() {
    const int items = filled;
    filled = false;
    return items;
  }
  real get(int, int column) const { return item[column]; }

 private:
  real item[4];
  bool filled = false;
};

template <class T>
struct Rows {
  T* first;
  long long length;
  real load(int column) const { return real(first[column]); }
  void store(int column, real value) const { first[column] = T(value); }
  // No other thread adds here, but an atomic sum does not wait for memory.
  void add(int column, real value, real factor = 1) const { atomicAdd(first + column, T(value) * T(factor)); }
  void count(real column, real weight) const { atomicAdd(first + int(column), T(weight)); }
};
