// Follows the kernels. Blocks run one after another, and shared memory starts as rubbish, as on a GPU.
extern "C" void launch(int blocks, long long shared_bytes, const Task* tasks, Slot* slots, real* scratch,
                       long long stride, int parked, long long cycles) {
  block_size = kThreads;
  thread_body = [=] { run_sweeps(tasks, slots, scratch, stride, parked, cycles); };
  for (blockIdx.x = 0; blockIdx.x < unsigned(blocks); blockIdx.x++) {
    std::fill(std::begin(ticks), std::end(ticks), 0);
    std::vector<unsigned char> shared(shared_bytes, 0xFF);
    shared_work = reinterpret_cast<real*>(shared.data());
    shared_begins = shared.data(), shared_ends = shared.data() + shared_bytes;
    run_threads(kThreads);
  }
}

#ifdef STAND_ALONE
// Standard input holds a Task, then each of its arrays after its pointer's offset and its size in bytes. The arguments
// are a block's bytes of shared memory, and its numbers of scratch memory.
int main(int, char** arguments) {
  auto read = [](void* to, size_t size) {
    if (fread(to, 1, size, stdin) != size) abort();
  };
  Task task;
  read(&task, sizeof task);
  std::vector<std::vector<char>> arrays;
  for (long long offset, size; fread(&offset, sizeof offset, 1, stdin);) {
    read(&size, sizeof size);
    void* address = arrays.emplace_back(size).data();
    read(address, size);
    memcpy(reinterpret_cast<char*>(&task) + offset, &address, sizeof address);
  }
  const long long stride = atoll(arguments[2]);
  std::vector<real> scratch(stride, NAN);
  const long long shared_bytes = atoll(arguments[1]);
  Slot slot{0, 0};
  do launch(1, shared_bytes, &task, &slot, scratch.data(), stride, kPauses * shared_bytes / sizeof(real), 50);
  while (slot.bookmark);
}
#endif
