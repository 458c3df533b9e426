"""The kernels as code: single functions, estimators against NumPy, layers, and what compilers make of them."""
