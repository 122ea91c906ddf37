"""Loading kernels from numba's cache without running them, which is most of a worker's warm-up."""

import sys
from contextlib import suppress
from typing import Any

from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target


def load_cached_kernels() -> None:
    """Compiles nothing: that is left to a worker, which can be killed if the service is stopped meanwhile."""
    cpu_target.target_context.refresh()
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("solvers.")]
    for kernel in {
        each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)
    }:
        # numba has no public list of what is cached. If this fails, workers load the kernel themselves.
        with suppress(Exception):
            _load(kernel)


def _load(kernel: Any) -> None:
    for key in kernel._cache._cache_file._load_index():
        signature = key[0]
        if key == kernel._cache._index_key(signature, kernel.targetctx.codegen()):
            kernel.compile(signature)
