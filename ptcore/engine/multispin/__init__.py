"""Multispin coding: 256 runs of one ladder at once, one bit each, for sparse graphs with small whole weights.

Isakov, Zintchenko, Rønnow and Troyer (2015) describe the technique for annealing.
"""
