"""Experiments made of many runs: on one instance for the pages, and on ensembles in a store."""
