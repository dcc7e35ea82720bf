"""One file for each format of a problem, listed in `registry`."""
