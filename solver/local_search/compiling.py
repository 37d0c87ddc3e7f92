"""How this package's kernels are compiled."""

import hashlib
from pathlib import Path
from typing import cast

import numba
import numpy as np

from solver.compiled import Function, kernel

# No kernel here allocates, so none has to count references to the many arrays that it is given.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_ANY_ORDER = {"reassoc", "contract", "nsz"}

unsigned = np.uint64
"""An index of this type is spared numba's test for counting from the end."""


def step(function: Function) -> Function:
    """A part of a kernel. It cannot be called from Python."""
    compile_step = numba.njit(
        forceinline=True, no_cpython_wrapper=True, fastmath=_ANY_ORDER, **_OPTIONS
    )
    return cast(Function, compile_step(function))


def entry(function: Function) -> Function:
    """A kernel that is cached on disk and runs without the interpreter lock.

    numba watches only the kernel's own file. Its cache goes by the kernel's name, so a digest of
    all files with steps in that name keeps an edited step from being missed.
    """
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    digest = hashlib.sha256(b"".join(source for source in sources if b"@step\n" in source))
    function.__qualname__ += f"_{digest.hexdigest()[:12]}"
    return kernel(function, **_OPTIONS)
