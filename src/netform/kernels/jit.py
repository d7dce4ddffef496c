"""The decorators that compile kernels, with a cache that notices a change in a callee."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic, register_jitable

from netform.sources import cache_home, fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])
#: Numba's options for code that is compiled into its callers, and counts no references.
INLINE: Any = {"_nrt": False, "forceinline": True}


def cache_root() -> Path:
    """Where compiled kernels are kept."""
    return cache_home() / "netform"


def _compile(function: Function, **options: Any) -> Function:
    # Numba picks a function's cache folder when it is decorated, so the setting is ours only for that moment.
    settings: Any = numba.config
    before = settings.CACHE_DIR
    settings.CACHE_DIR = str(cache_root() / fingerprint(function.__module__))
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))
    finally:
        settings.CACHE_DIR = before


def kernel(function: Function) -> Function:
    """Compile a function. It releases the interpreter's lock, so threads can run it side by side."""
    return _compile(function)


def bare_kernel(function: Function) -> Function:
    """Compile a hot loop that allocates nothing. It counts no references, which cost more than a step does."""
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Compile a small step of a hot loop into its callers. It allocates nothing, and only kernels call it."""
    return cast(Function, register_jitable(error_model="numpy", **INLINE)(function))


def subroutine(function: Function) -> Function:
    """Like `inlined`, for a larger step, which stays a call. Its tuples should come as `references`."""
    return cast(Function, register_jitable(error_model="numpy", _nrt=False, forceinline=False)(function))


def primitive(function: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's `intrinsic`: an operation given as LLVM instructions. Kernels call it without its first argument."""
    return intrinsic(function)
