"""Ensembles of instances: their specification, runner and store, and the claims that they test."""
