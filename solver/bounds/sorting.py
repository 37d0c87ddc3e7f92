"""The least level cost without rules: units in the order of their ideal slots."""

import numpy as np

from solver.arrays import Floats


def sorted_cost(ideals: Floats, slot_count: int) -> float:
    """`ideals` holds each unit's ideal slot, counted from 1, in any order."""
    # What is left to choose is the number of idle slots before each unit, which never falls.
    wanted = np.sort(ideals) - np.arange(1, len(ideals) + 1)
    idle_before = np.clip(np.round(_never_falling(wanted)), 0, slot_count - len(ideals))
    return float(np.square(wanted - idle_before).sum())


def _never_falling(values: Floats) -> Floats:
    """Isotonic regression. SciPy has one, but the daemon's own process should not load SciPy."""
    sums: list[float] = []
    sizes: list[int] = []
    for total in values.tolist():
        size = 1
        while sums and sums[-1] * size > total * sizes[-1]:
            total, size = total + sums.pop(), size + sizes.pop()
        sums.append(total)
        sizes.append(size)
    return np.repeat(np.divide(sums, sizes), np.array(sizes, np.int64))
