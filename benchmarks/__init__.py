"""Measurements, by subject. `__main__.py` runs them."""
