"""Imported last by the template process, to do once what each worker would otherwise do for itself."""

import gc
import sys

if "numba" in sys.modules:
    from numba.core.registry import cpu_target

    cpu_target.target_context.refresh()  # Most of the time that it takes to load a first cached kernel.

gc.freeze()  # A worker's collector would write to, and so copy, every page that it shares with the others.
