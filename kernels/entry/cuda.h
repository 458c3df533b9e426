// What CuPy launches.
#pragma once
#include "entry/chosen.h"

extern __shared__ __align__(16) real shared_work[];

// What one block does. It has a stretch of `scratch` for all that is not in shared memory, and for that too in a pause.
struct Slot {
  int replica;   // counted through all the tasks in order; or -1
  int bookmark;  // 0, unless it has paused
};

// Of a Task. Lockstep has no use for its last two groups, and needs the room.
struct alignas(Task) UsedPart {
  char bytes[sizeof(Task) - (STRANDS ? 0 : sizeof(StrandMoves) + sizeof(LinkGrid) - alignof(Task))];
};

inline void copy_numbers(real* to, const real* from, int count) {
  __syncthreads();
  ROLLED
  for (int n = threadIdx.x; n < count; n += kThreads) to[n] = from[n];
  __syncthreads();
}

// A block that can pause does so after about `cycles`. Each has `stride` numbers of scratch, and the first `shared`
// of them are for its shared memory.
extern "C" __global__ void __launch_bounds__(kThreads, kBlocksPerProcessor)
    run_sweeps(const Task* tasks, Slot* slots, real* scratch, long long stride, int shared, long long cycles) {
  __shared__ UsedPart used;
  const Task& task = reinterpret_cast<const Task&>(used);
  const Slot slot = slots[blockIdx.x];
  if (slot.replica < 0) return;
  int row = slot.replica;
  for (; row >= tasks->launch.replicas; tasks++) row -= tasks->launch.replicas;
  if (threadIdx.x == 0) {
    used = reinterpret_cast<const UsedPart&>(*tasks);
    deadline = clock64() + cycles;
  }
  __syncthreads();
  if (kPauses && slot.bookmark) copy_numbers(shared_work, scratch + blockIdx.x * stride, shared);
  real *near = shared_work, *far = scratch + blockIdx.x * stride + shared;
  auto take = [&](bool is_near, long long size) { return is_near ? (near += size) - size : (far += size) - size; };
#if STRANDS
  real* const desk = take(kDesksInShared, Fluid({}, task, 0, nullptr, nullptr).desk.used);
  const int bookmark = advance_replica(Crew{}, task, row, desk, far, slot.bookmark);
#else
  __shared__ real warp_sums[Team::kSumSpace];
  real* const desks = take(kDesksInShared, desk_space(task.system.slices));
  real* const kept = take(false, kept_space(task.system.slices));
  const Team team = advance_replica(Team{warp_sums, slot.bookmark}, task, row, {take(kPathsInShared, 0), desks, kept});
  const int bookmark = team.has_paused ? team.bookmark : 0;
#endif
  if constexpr (kPauses) {
    copy_numbers(scratch + blockIdx.x * stride, shared_work, bookmark ? shared : 0);
    if (threadIdx.x == 0) slots[blockIdx.x].bookmark = bookmark;
  }
}
