"""The numba kernels, the resumable simulation, and the two ways to make independent runs."""
