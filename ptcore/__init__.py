"""See, learn and decide how to set the temperatures of parallel tempering."""

import lazy_loader

# The public names are listed in __init__.pyi. Most need numba or SciPy, so each is loaded on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
