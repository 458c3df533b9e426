// The parts of CUDA C++ that kernels/platform/cuda.h uses. It follows threads.h.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <cstring>

#define __global__
#define __shared__ static
#define __forceinline__ __inline__
#define __align__(bytes)
#define __builtin_assume(fact)
#define __launch_bounds__(...)

static Barrier block_barrier, warp_barriers[32];

static int block_size;

inline void __syncthreads() { block_barrier.wait(block_size); }

inline bool __syncthreads_and(bool own) {
  static bool votes[2][1024];
  static int turns[1024];
  bool* round = votes[turns[threadIdx.x] ^= 1];
  round[threadIdx.x] = own;
  __syncthreads();
  return std::all_of(round, round + block_size, [](bool vote) { return vote; });
}

inline void __syncwarp() { warp_barriers[threadIdx.x / 32].wait(32); }

// The values of this thread's warp. On a GPU this orders no other memory.
template <class T>
std::array<T, 32> exchange_in_warp(T own) {
  static std::atomic<T> values[2][1024];
  static int turns[1024];
  std::atomic<T>* round = values[turns[threadIdx.x] ^= 1] + threadIdx.x / 32 * 32;
  round[threadIdx.x % 32].store(own, std::memory_order_relaxed);
  warp_barriers[threadIdx.x / 32].wait(32, std::memory_order_relaxed);
  std::array<T, 32> all;
  for (int lane = 0; lane < 32; lane++) all[lane] = round[lane].load(std::memory_order_relaxed);
  return all;
}
template <class T>
T __shfl_sync(unsigned, T own, int lane) {
  return exchange_in_warp(own)[lane];
}
template <class T>
T __shfl_xor_sync(unsigned, T own, int distance) {
  return exchange_in_warp(own)[threadIdx.x % 32 ^ distance];
}
template <class T>
T __shfl_up_sync(unsigned, T own, int distance) {
  const int lane = threadIdx.x % 32;
  return exchange_in_warp(own)[lane >= distance ? lane - distance : lane];
}
template <class T>
T __shfl_down_sync(unsigned, T own, int distance) {
  const int lane = threadIdx.x % 32;
  return exchange_in_warp(own)[lane + distance < 32 ? lane + distance : lane];
}
inline unsigned __ballot_sync(unsigned, bool own) {
  unsigned votes = 0, lane = 0;
  for (bool vote : exchange_in_warp(own)) votes |= unsigned(vote) << lane++;
  return votes;
}
inline bool __any_sync(unsigned warp, bool own) { return __ballot_sync(warp, own); }
inline int __ffs(unsigned bits) { return __builtin_ffs(bits); }
inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
inline float __int_as_float(int bits) {
  float x;
  memcpy(&x, &bits, sizeof x);
  return x;
}
inline int __float_as_int(float x) {
  int bits;
  memcpy(&bits, &x, sizeof x);
  return bits;
}

// Relaxed, as on a GPU, so that it hides no race.
inline void atomicAdd(double* address, double value) {
  double seen, sum;
  __atomic_load(address, &seen, __ATOMIC_RELAXED);
  do sum = seen + value;
  while (!__atomic_compare_exchange(address, &seen, &sum, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED));
}

// Each thread counts its own looks at the clock, and they do not quite agree.
static long long ticks[1024];
inline long long clock64() { return ticks[threadIdx.x] += 1 + (threadIdx.x == 5); }

inline unsigned __umulhi(unsigned a, unsigned b) { return (unsigned long long)a * b >> 32; }

using std::abs, std::atan2, std::exp, std::log, std::sqrt;
inline int min(int a, int b) { return std::min(a, b); }
inline float min(float a, float b) { return std::fmin(a, b); }
inline float max(float a, float b) { return std::fmax(a, b); }
inline double min(double a, double b) { return std::fmin(a, b); }
inline double max(double a, double b) { return std::fmax(a, b); }
inline float rsqrt(float x) { return 1 / std::sqrt(x); }
inline double rsqrt(double x) { return 1 / std::sqrt(x); }
inline void sincospi(double x, double* sine, double* cosine) { *sine = sin(M_PI * x), *cosine = cos(M_PI * x); }
#define __sinf sinf
#define __cosf cosf
