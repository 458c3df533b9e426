// What CuPy launches.
#pragma once
#include "chosen_sweep.h"

extern __shared__ real shared_work[];

// Determinants need a few more registers on Blackwell; fewer blocks keep them from spilling.
#if __CUDA_ARCH__ >= 1000
constexpr int kResidentBlocks = kRestricted ? 4 : kBlocksPerProcessor;
#else
constexpr int kResidentBlocks = kBlocksPerProcessor;
#endif

// Block b of a launch advances replica number first + b, counted through all the tasks in order.
// With work_stride = 0 the paths are in shared memory; otherwise each block has that much of `work`.
extern "C" __global__ void __launch_bounds__(kThreads, kResidentBlocks)
    run_sweeps(const Task* tasks, int first, real* work, long long work_stride, real* matrices,
               long long matrix_stride) {
  __shared__ Task task;
  int row = first + blockIdx.x;
  while (row >= tasks->replicas) row -= tasks->replicas, tasks++;
  if (threadIdx.x == 0) task = *tasks;
  __syncthreads();
  real* own_work = work_stride ? work + blockIdx.x * work_stride : shared_work;
#if STRANDS
  advance_replica(Crew{}, task, row, reinterpret_cast<scalar*>(own_work));
#else
  __shared__ real warp_sums[kThreads / 32];
  advance_replica(Team{warp_sums}, task, row, own_work, matrices + blockIdx.x * matrix_stride);
#endif
}
