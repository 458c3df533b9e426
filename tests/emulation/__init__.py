"""Runs the CUDA build of the kernels on the host, thread by thread."""
