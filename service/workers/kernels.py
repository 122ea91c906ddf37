"""numba's cache: loading what it holds, which is most of a worker's warm-up, and learning what it lacks."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core import event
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


class _NotCached(BaseException):
    """No `Exception`, which a solver might catch."""


class _StopAtCompiling(event.Listener):
    def on_start(self, compiling: Any) -> None:
        raise _NotCached(compiling.data["dispatcher"].stats.cache_path)

    def on_end(self, compiling: Any) -> None:
        """Nothing has begun."""


def would_add_to_cache(step: Callable[[], object]) -> bool:
    """Runs it as far as the first kernel that is not cached. With no writable folder, none ever is."""
    try:
        with event.install_listener("numba:compile", _StopAtCompiling()):
            step()
    except _NotCached as stopped:
        (folder,) = stopped.args
        return folder is not None
    return False
