"""Ising problems: the `Problem` type, the benchmark classes, and the structure found in a problem."""
