"""See, learn and decide how to set the temperatures of parallel tempering.

What the manual names is public, and keeps working in later versions. Other modules and attributes may change.
The package is typed, and `ptcore.__version__` is its version.

- A result prints as a short summary, gives a pandas DataFrame from `table()`, and can be given to `plot`.
- Problems, results and errors can be pickled. In a `multiprocessing.Pool`, set the environment variable
  `PTCORE_CORES` to 1, or each process will use every core.
- Where standard output cannot encode a letter such as β, results spell it out.
"""

import lazy_loader

# The public names are listed in __init__.pyi. Most need numba or SciPy, so each is loaded on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
