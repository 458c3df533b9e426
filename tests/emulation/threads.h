// The threads of one block. For the sanitizers they are real threads. Otherwise they take turns within one, which is
// many times faster.
#undef _FORTIFY_SOURCE  // It forbids a jump to another stack.
#include <pthread.h>
#include <sched.h>
#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdlib>
#include <functional>
#include <vector>

struct Coordinates {
  unsigned x;
};
static thread_local Coordinates threadIdx;
static Coordinates blockIdx;
static std::function<void()> thread_body;

#if defined(__SANITIZE_THREAD__) || defined(__SANITIZE_ADDRESS__)
inline void let_others_run() { sched_yield(); }
inline void fence() { std::atomic_thread_fence(std::memory_order_seq_cst); }  // The detector does not see it.

inline void run_threads(int count) {
  std::vector<pthread_t> threads(count);
  auto run = [](void* number) -> void* { return threadIdx.x = size_t(number), thread_body(), nullptr; };
  for (size_t n = 0; n < threads.size(); n++)
    if (pthread_create(&threads[n], nullptr, run, reinterpret_cast<void*>(n))) abort();
  for (pthread_t thread : threads) pthread_join(thread, nullptr);
}
#else
// A context only starts a thread. To switch with one would take a system call.
static jmp_buf scheduler, places[1024];
inline void fence() { std::atomic_signal_fence(std::memory_order_seq_cst); }
enum Life { kNew, kRunning, kFinished };
static Life lives[1024];

__attribute__((noinline)) inline void let_others_run() {
  if (!_setjmp(places[threadIdx.x])) _longjmp(scheduler, 1);
}

__attribute__((noinline)) inline void give_turn() {
  constexpr size_t kStack = 1 << 17;
  static char stacks[1024][kStack];
  static ucontext_t start;
  if (_setjmp(scheduler)) return;
  if (lives[threadIdx.x] == kRunning) _longjmp(places[threadIdx.x], 1);
  lives[threadIdx.x] = kRunning;
  getcontext(&start);
  start.uc_stack = {stacks[threadIdx.x], 0, kStack};
  makecontext(&start, [] { thread_body(), lives[threadIdx.x] = kFinished, _longjmp(scheduler, 1); }, 0);
  setcontext(&start);
}

inline void run_threads(int count) {
  std::fill(lives, lives + count, kNew);
  for (int left = count; left;)
    for (threadIdx.x = 0; threadIdx.x < unsigned(count); threadIdx.x++)
      if (lives[threadIdx.x] != kFinished) give_turn(), left -= lives[threadIdx.x] == kFinished;
}
#endif

// With a relaxed order the race detector does not count it as a barrier for other memory. Each wait has a counter of
// its own, in turn, so that a thread which is still leaving one learns nothing from those already at the next.
struct Barrier {
  std::atomic<unsigned> counters[2][2];
  unsigned char turns[2][1024];
  void wait(unsigned threads, std::memory_order order = std::memory_order_acq_rel) {
    const bool orders = order != std::memory_order_relaxed;
    std::atomic<unsigned>& arrived = counters[orders][turns[orders][threadIdx.x] ^= 1];
    fence();
    const unsigned round = arrived.fetch_add(1, order) / threads;
    while (arrived.load(std::memory_order_relaxed) / threads == round) let_others_run();
    if (orders) arrived.load(std::memory_order_acquire);
    fence();
  }
};
