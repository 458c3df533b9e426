// What ctypes calls.
#pragma once
#include "entry/chosen.h"

extern "C" int task_bytes() { return sizeof(Task); }

#if STRANDS
extern "C" int replicas_at_once() { return 1; }
extern "C" long long work_numbers(const Task* task) {
  const Fluid empty({}, *task, 0, nullptr, nullptr);
  return empty.desk.used + empty.memory.used;
}
inline void advance(const Task& task, int row, void* work, const int* abandon) {
  scalar* const desk = static_cast<scalar*>(work);
  advance_replica(Crew{abandon}, task, row, desk, desk + Fluid({}, task, 0, nullptr, nullptr).desk.used, false);
}
#else
extern "C" int replicas_at_once() { return kLanes; }
extern "C" long long work_numbers(const Task* task) {
  return Replica::work_size(task->system.particles, task->system.slices) + desk_space(task->system.slices) +
         kept_space(task->system.slices);
}
inline void advance(const Task& task, int row, void* work, const int* abandon) {
  real *const paths = static_cast<real*>(work), *const desks = paths + Replica::work_size(task.system.particles,
                                                                                          task.system.slices);
  advance_replica(Team{abandon}, task, row, {paths, desks, desks + desk_space(task.system.slices)});
}
#endif

extern "C" int vector_bytes() { return VECTOR_BYTES; }

// Advances replicas_at_once() replicas from `row` on. Each needs work_numbers() scalars of `work`.
extern "C" void run_sweeps(const Task* shared, int row, void* work, const int* abandon) {
#if defined(__SSE2__)
  const unsigned control = _mm_getcsr();
  _mm_setcsr(control | 0x8040);  // Subnormal numbers are slow, and the GPU flushes them too.
#endif
  const Task task = *shared;
  advance(task, row, work, abandon);
#if defined(__SSE2__)
  _mm_setcsr(control);
#endif
}
