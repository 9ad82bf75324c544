"""What most chapters import. The process that their kernels fork from does it once."""

import gc
from importlib import import_module

import numba
import pandas as pd

for name in [
    "ipykernel.debugger",
    "ipykernel.kernelapp",
    "jupyter_book.cli.main",  # a forked process runs the imports of the build's script
    "matplotlib.backends.backend_agg",
    "matplotlib.figure",
    "mwrmab_lite",
    "scipy.stats",
]:
    import_module(name)

# pandas has found no kernel yet, and so has taken the default for a terminal.
pd.options.display.max_columns = 20
# numba loads most of itself when it first compiles.
numba.njit(lambda: 0)()
# The garbage collector would otherwise visit, and so copy, all of this in every fork.
gc.freeze()
# A figure is thousands of objects, and at Python's own 700 it is searched many times.
gc.set_threshold(50_000)
