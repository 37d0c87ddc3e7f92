"""The one way in which kernels are compiled, and the array types that they take."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from solver.arrays import Flags, Floats, Integers

__all__ = ["Flags", "Floats", "Integers", "inlined", "kernel", "vectorised"]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and run without the interpreter lock.

    numba checks its cache against the kernel's own file only, so kernels that call each other
    share a file.
    """
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def vectorised(function: Function) -> Function:
    """A kernel whose sums may be taken in any order."""
    options = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}
    return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))


def inlined(function: Function) -> Function:
    """A step of a hot loop: a real call would count references to every array that it passes."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))
