"""Random numbers inside a kernel, from a state that each worker owns."""

import numpy as np
from numpy.typing import NDArray

from solver.local_search.compiling import step

Rng = NDArray[np.uint64]


@step
def draw(rng: Rng, count: int) -> int:
    """A number from 0 up to `count`, from the high bits of a linear congruential generator."""
    rng[0] = rng[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(rng[0] >> np.uint64(33))) * count >> 31


@step
def toss(rng: Rng) -> int:
    """0 or 1."""
    return draw(rng, 2)
