// The parts of CUDA C++ that kernels/platform/cuda.h uses. It follows threads.h.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstring>

#define __global__
#define __shared__ static
#define __forceinline__ __inline__
#define __noinline__
#define __align__(bytes)
#define __builtin_assume(fact) ((fact) ? void() : abort())
#define __launch_bounds__(...)

static Barrier block_barrier, warp_barriers[32];

static int block_size;

// The block's dynamic shared memory. The Task is in its static part.
static const unsigned char *shared_begins, *shared_ends;
struct Task;
inline bool __isShared(const Task*) { return true; }
UNWATCHED static bool __isShared(const void* place) { return shared_begins <= place && place < shared_ends; }
inline bool __isGlobal(const void* place) { return !__isShared(place); }

inline void __syncthreads() { block_barrier.wait(block_size, true); }

UNWATCHED static bool __syncthreads_and(bool own) {
  static volatile bool votes[2][1024];
  static int turns[1024];
  volatile bool* round = votes[turns[threadIdx.x] ^= 1];
  round[threadIdx.x] = own;
  block_barrier.wait(block_size, true);
  bool all = true;
  for (int n = 0; n < block_size; n++) all &= round[n];
  return all;
}

inline void __syncwarp() { warp_barriers[threadIdx.x / 32].wait(32, true); }

// The values of this thread's warp. On a GPU this orders no other memory.
template <class T>
UNWATCHED const volatile T* exchange_in_warp(T own) {
  static volatile T values[2][1024];
  static int turns[1024];
  volatile T* round = values[turns[threadIdx.x] ^= 1] + threadIdx.x / 32 * 32;
  round[threadIdx.x % 32] = own;
  warp_barriers[threadIdx.x / 32].wait(32, false);
  return round;
}
template <class T>
UNWATCHED T __shfl_sync(unsigned, T own, int lane) {
  return exchange_in_warp(own)[lane];
}
template <class T>
T __shfl_xor_sync(unsigned warp, T own, int distance) {
  return __shfl_sync(warp, own, threadIdx.x % 32 ^ distance);
}
template <class T>
T __shfl_up_sync(unsigned warp, T own, int distance) {
  const int lane = threadIdx.x % 32;
  return __shfl_sync(warp, own, lane >= distance ? lane - distance : lane);
}
template <class T>
T __shfl_down_sync(unsigned warp, T own, int distance) {
  const int lane = threadIdx.x % 32;
  return __shfl_sync(warp, own, lane + distance < 32 ? lane + distance : lane);
}
UNWATCHED static unsigned __ballot_sync(unsigned, bool own) {
  const volatile bool* all = exchange_in_warp(own);
  unsigned votes = 0;
  for (int lane = 0; lane < 32; lane++) votes |= unsigned(all[lane]) << lane;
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

using std::abs, std::exp, std::log, std::sqrt;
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
