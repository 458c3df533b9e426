// The threads of one block. For the sanitizers they are real threads. Otherwise they take turns within one, which is
// many times faster.
#include <pthread.h>
#include <sched.h>
#include <ucontext.h>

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

inline void run_threads(int count) {
  std::vector<pthread_t> threads(count);
  auto run = [](void* number) -> void* { return threadIdx.x = size_t(number), thread_body(), nullptr; };
  for (size_t n = 0; n < threads.size(); n++)
    if (pthread_create(&threads[n], nullptr, run, reinterpret_cast<void*>(n))) abort();
  for (pthread_t thread : threads) pthread_join(thread, nullptr);
}
#else
static ucontext_t scheduler, contexts[1024];
static bool finished[1024];

inline void let_others_run() { swapcontext(&contexts[threadIdx.x], &scheduler); }

inline void run_threads(int count) {
  constexpr size_t kStack = 1 << 17;
  static char stacks[1024][kStack];
  for (int n = 0; n < count; n++) {
    getcontext(&contexts[n]);
    contexts[n].uc_stack = {stacks[n], 0, kStack}, contexts[n].uc_link = &scheduler, finished[n] = false;
    makecontext(&contexts[n], [] { thread_body(), finished[threadIdx.x] = true; }, 0);
  }
  for (int left = count; left;)
    for (threadIdx.x = 0; threadIdx.x < unsigned(count); threadIdx.x++)
      if (!finished[threadIdx.x]) swapcontext(&scheduler, &contexts[threadIdx.x]), left -= finished[threadIdx.x];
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
    std::atomic_thread_fence(std::memory_order_seq_cst);  // which the detector does not see
    const unsigned round = arrived.fetch_add(1, order) / threads;
    while (arrived.load(std::memory_order_relaxed) / threads == round) let_others_run();
    if (orders) arrived.load(std::memory_order_acquire);
    std::atomic_thread_fence(std::memory_order_seq_cst);
  }
};
