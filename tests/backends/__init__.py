"""Where the kernels run: GPUs, emulated or recorded, and MPI."""
