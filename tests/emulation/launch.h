// Follows the kernels. Blocks run one after another, and shared memory starts as rubbish, as on a GPU.
struct Launch {
  const Task* tasks;
  int first;
  real* work;
  long long work_stride;
  real* matrices;
  long long matrix_stride;
  unsigned block, thread;
};

extern "C" void launch(int blocks, long long shared_bytes, const Task* tasks, int first, real* work,
                       long long work_stride, real* matrices, long long matrix_stride) {
  block_size = kThreads;
  pthread_barrier_init(&block_barrier, nullptr, kThreads);
  for (pthread_barrier_t& barrier : warp_barriers) pthread_barrier_init(&barrier, nullptr, 32);
  for (unsigned block = 0; block < unsigned(blocks); block++) {
    std::vector<unsigned char> shared(shared_bytes, 0xFF);
    shared_work = reinterpret_cast<real*>(shared.data());
    Launch launches[kThreads];
    pthread_t threads[kThreads];
    for (unsigned thread = 0; thread < kThreads; thread++) {
      launches[thread] = {tasks, first, work, work_stride, matrices, matrix_stride, block, thread};
      auto run = [](void* argument) -> void* {
        const Launch& l = *static_cast<Launch*>(argument);
        blockIdx.x = l.block, threadIdx.x = l.thread;
        run_sweeps(l.tasks, l.first, l.work, l.work_stride, l.matrices, l.matrix_stride);
        return nullptr;
      };
      if (pthread_create(&threads[thread], nullptr, run, &launches[thread])) abort();
    }
    for (pthread_t thread : threads) pthread_join(thread, nullptr);
  }
  pthread_barrier_destroy(&block_barrier);
  for (pthread_barrier_t& barrier : warp_barriers) pthread_barrier_destroy(&barrier);
}

#ifdef STAND_ALONE
// Standard input holds a Task, then each of its seven arrays after its size in bytes.
// Prints the share of the threads that did useful work, if operations are counted.
int main() {
  auto read = [](void* to, size_t size) {
    if (fread(to, 1, size, stdin) != size) abort();
  };
  Task task;
  read(&task, sizeof task);
  std::vector<char> arrays[7];
  for (int n = 0; n < 7; n++) {
    long long size;
    read(&size, sizeof size);
    arrays[n].resize(size);
    read(arrays[n].data(), size);
    void* address = arrays[n].data();
    memcpy(reinterpret_cast<char*>(&task) + n * sizeof address, &address, sizeof address);
  }
  const long long stride = Matrices::total_size(task.particles, task.slices);
  std::vector<real> matrices(task.replicas * stride, NAN);
  launch(task.replicas, Replica::work_size(task.particles, task.slices) * sizeof(real), &task, 0, nullptr, 0,
         matrices.data(), stride);
  printf("%f\n", useful_operations / (std::max(elapsed_operations, 1.0) * kThreads));
}
#endif
