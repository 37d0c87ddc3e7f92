"""How kernels are compiled: on first use, into a cache on disk, without the interpreter lock."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: Any) -> Function:
    """numba checks its cache against the kernel's own file only, so a kernel calls no other."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # No folder can be written to, so each process compiles for itself.
        return cast(Function, numba.njit(**options)(function))


def vectorised(function: Function) -> Function:
    """A kernel whose sums may be taken in any order."""
    return kernel(function, fastmath={"reassoc", "contract", "nsz"})
