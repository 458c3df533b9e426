// What CuPy launches.
#pragma once
#include "entry/chosen.h"

extern __shared__ __align__(16) real shared_work[];

// Block b of a launch advances replica number first + b, counted through all the tasks in order. It has `stride`
// numbers of `scratch`, for what is not in shared memory.
extern "C" __global__ void __launch_bounds__(kThreads, kBlocksPerProcessor)
    run_sweeps(const Task* tasks, int first, real* scratch, long long stride) {
  __shared__ Task task;
  int row = first + blockIdx.x;
  while (row >= tasks->launch.replicas) row -= tasks->launch.replicas, tasks++;
  if (threadIdx.x == 0) task = *tasks;
  __syncthreads();
  real *near = shared_work, *far = scratch + blockIdx.x * stride;
  auto take = [&](bool shared, long long size) { return shared ? (near += size) - size : (far += size) - size; };
#if STRANDS
  real* const desk = take(kDesksInShared, Fluid({}, task, 0, nullptr, nullptr).desk.used);
  advance_replica(Crew{}, task, row, reinterpret_cast<scalar*>(desk), reinterpret_cast<scalar*>(far));
#else
  __shared__ real warp_sums[Team::kSumSpace];
  real* const desks = take(kDesksInShared, Desk::kSpace);
  real* const kept = take(false, KeptMatrices::space(task.system.slices));
  advance_replica(Team{warp_sums}, task, row, {take(kPathsInShared, 0), desks, kept});
#endif
}
