"""Runs the CUDA build of the kernels on the host, with one real thread for each CUDA thread."""
