// What ctypes calls.
#include "sweep.h"

extern "C" int lanes() { return kLanes; }
extern "C" int task_bytes() { return sizeof(Task); }
extern "C" long long work_reals(int particles, int slices) { return Replica::work_size(particles, slices); }
extern "C" long long matrix_reals(int particles, int slices) { return Matrices::total_size(particles, slices); }

// Advances the kLanes replicas from `row` on.
extern "C" void run_sweeps(const Task* shared, int row, real* work, real* matrices, const int* abandon) {
#if defined(__SSE2__)
  const unsigned control = _mm_getcsr();
  _mm_setcsr(control | 0x8040);  // Subnormal numbers are slow, and the GPU flushes them too.
#endif
  const Task task = *shared;
  advance_replica(Team{abandon}, task, row, work, matrices);
#if defined(__SSE2__)
  _mm_setcsr(control);
#endif
}
