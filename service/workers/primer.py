"""Imported last by the template process, to do once what each worker would otherwise do for itself."""

import gc
import sys

if "numba" in sys.modules:
    from service.workers.kernels import load_cached_kernels

    load_cached_kernels()

gc.freeze()  # A worker's collector would write to, and so copy, every page that it shares with the others.
