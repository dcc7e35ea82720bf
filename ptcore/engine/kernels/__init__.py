"""Ways to sweep. Each file owns its layout, allocation and cost, and is listed in `registry`."""
