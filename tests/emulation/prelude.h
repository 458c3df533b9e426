// The parts of CUDA C++ that kernels/platform/cuda.h uses.
#include <pthread.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>

#define __global__
#define __shared__ static
#define __forceinline__ inline
#define __launch_bounds__(...)

struct Index {
  unsigned x;
};
static thread_local Index threadIdx, blockIdx;
static pthread_barrier_t block_barrier, warp_barriers[32];

// Operations of each thread since the last barrier: [0] outside loops over work items, [1] inside.
static thread_local bool in_item;
static double operations[1024][2], useful_operations, elapsed_operations;
static int block_size;
inline void count_operations(int n) {
#ifdef COUNT_OPERATIONS
  operations[threadIdx.x][in_item] += n;
#endif
}

inline void __syncthreads() {
#ifdef COUNT_OPERATIONS
  pthread_barrier_wait(&block_barrier);
  if (threadIdx.x == 0) {
    double longest = 0;
    useful_operations += operations[0][0];  // What all threads repeat is useful once.
    for (int thread = 0; thread < block_size; thread++) {
      useful_operations += operations[thread][1];
      longest = std::max(longest, operations[thread][0] + operations[thread][1]);
      operations[thread][0] = operations[thread][1] = 0;
    }
    elapsed_operations += longest;
  }
#endif
  pthread_barrier_wait(&block_barrier);
}

inline bool __syncthreads_and(bool own) {
  static bool votes[2][1024];
  static thread_local int turn;
  bool* round = votes[turn ^= 1];
  round[threadIdx.x] = own;
  __syncthreads();
  return std::all_of(round, round + block_size, [](bool vote) { return vote; });
}

template <class T>
T __shfl_xor_sync(unsigned, T own, int distance) {
  static T values[2][1024];
  static thread_local int turn;
  T* round = values[turn ^= 1];
  round[threadIdx.x] = own;
  pthread_barrier_wait(&warp_barriers[threadIdx.x / 32]);
  return round[threadIdx.x ^ distance];
}

// Relaxed, as on a GPU, so that it hides no race.
inline void atomicAdd(double* address, double value) {
  double seen, sum;
  __atomic_load(address, &seen, __ATOMIC_RELAXED);
  do sum = seen + value;
  while (!__atomic_compare_exchange(address, &seen, &sum, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED));
}

inline unsigned __umulhi(unsigned a, unsigned b) {
  count_operations(3);  // With the low half and the xor, half a round of Philox
  return (unsigned long long)a * b >> 32;
}

using std::abs, std::atan2, std::exp, std::log, std::sqrt;
inline float min(float a, float b) { return std::fmin(a, b); }
inline float max(float a, float b) { return std::fmax(a, b); }
inline double min(double a, double b) { return std::fmin(a, b); }
inline double max(double a, double b) { return std::fmax(a, b); }
inline float rsqrt(float x) { return 1 / std::sqrt(x); }
inline double rsqrt(double x) { return 1 / std::sqrt(x); }
inline void sincospi(double x, double* sine, double* cosine) { *sine = sin(M_PI * x), *cosine = cos(M_PI * x); }
inline void sincospif(float x, float* sine, float* cosine) { *sine = sin(M_PI * x), *cosine = cos(M_PI * x); }
