"""From settings to compiled kernels."""
