"""Compiling kernels with numba, behind a cache that cannot go stale."""

import hashlib
import inspect
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _cache_folder(package: Path) -> str:
    """A folder named after all of a package's kernels: numba alone misses an edit to a callee's file."""
    sources = (path.read_bytes() for path in sorted(package.glob("*.py")))
    digest = hashlib.sha256(b"".join(text for text in sources if b"solvers.compiled" in text)).hexdigest()
    root = os.environ.get("NUMBA_CACHE_DIR") or package / "__pycache__"
    if "NUMBA_CACHE_DIR" not in os.environ and not os.access(package, os.W_OK):
        root = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "flattop")  # noqa: PTH111
    return str(Path(root, f"kernels-{digest[:16]}"))


def _compile(function: Function, **options: Any) -> Function:
    config: Any = numba.config
    shared, config.CACHE_DIR = config.CACHE_DIR, _cache_folder(Path(inspect.getfile(function)).parent)
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder is writable, so compile at each start.
        return cast(Function, numba.njit(**options)(function))
    finally:
        config.CACHE_DIR = shared


def kernel(function: Function) -> Function:
    """Compile a function that releases the GIL, so that threads can run it side by side."""
    return _compile(function)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call and that allocates nothing.

    It keeps no reference counts, which otherwise cost more than a short loop and make threads contend.
    """
    return cast(
        Function,
        numba.njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy")(function),  # type: ignore[call-overload]
    )
