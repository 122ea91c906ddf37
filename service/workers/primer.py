"""Imported by the template process, to do once what each worker would otherwise do for itself."""

import gc
import os
import sys
from contextlib import suppress
from importlib import import_module

from service.workers.template import PRELOAD

for name in os.environ.get(PRELOAD, "").split():
    with suppress(Exception):  # A worker that needs the module will meet the same error, and report it.
        import_module(name)

if "numba" in sys.modules:
    with suppress(Exception):
        import_module("service.workers.kernels").load_cached_kernels()

gc.freeze()  # A worker's collector would write to, and so copy, every page that it shares with the others.
