"""How this folder's kernels are compiled."""

import hashlib
from pathlib import Path
from typing import cast

import numba

from solver.compiled import Function, kernel

# No kernel here allocates, so none has to count references to the many arrays that it is given.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def step(function: Function) -> Function:
    """A part of a kernel. It cannot be called from Python."""
    return cast(
        Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    )


def entry(function: Function) -> Function:
    """A kernel that is cached on disk and runs without the interpreter lock.

    numba watches only the kernel's own file. Its cache goes by the kernel's name, so a digest of
    all the steps in that name keeps an edited step from being missed.
    """
    folders = {Path(__file__).parent, Path(function.__code__.co_filename).parent}
    paths = sorted(path for folder in folders for path in folder.glob("*.py"))
    sources = b"".join(path.read_bytes() for path in paths)
    function.__qualname__ += f"_{hashlib.sha256(sources).hexdigest()[:12]}"
    return kernel(function, **_OPTIONS)
