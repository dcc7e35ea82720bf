"""Ising problems: the `Problem` type, the five benchmark classes, and file formats."""
