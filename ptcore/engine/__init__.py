"""The numba kernels and the resumable simulation built on them."""
