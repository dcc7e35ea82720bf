"""Thermal averages from independent copies of a simulation."""
