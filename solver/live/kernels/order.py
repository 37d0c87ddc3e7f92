"""Which units are in order. The ranks of those marked as kept rise along the line."""

import numpy as np

from solver.arrays import Flags, Integers
from solver.general.kernels.compiling import step


@step
def below(limit: int) -> int:
    return int(np.random.random() * limit)


@step
def _in_order(line: Integers, ranks: Integers, kept: Flags, unit: int, gap: int) -> bool:
    """Whether a unit put just before slot `gap` lies in order among the kept ones."""
    if ranks[unit] < 0:
        return False
    before, after = gap - 1, gap
    while before >= 0 and not kept[line[before]]:
        before -= 1
    if before >= 0 and ranks[line[before]] > ranks[unit]:
        return False
    while after < len(line) and not kept[line[after]]:
        after += 1
    return bool(after == len(line) or ranks[line[after]] > ranks[unit])


@step
def home(line: Integers, ranks: Integers, kept: Flags, source: int) -> int:
    """A random slot in which the unit that is now in `source` would be back in order."""
    low, high = 0, len(line)
    while low < high:
        middle = slot = (low + high) // 2
        while slot < high and not kept[line[slot]]:
            slot += 1
        if slot < high and ranks[line[slot]] < ranks[line[source]]:
            low = slot + 1
        else:
            high = middle
    while high < len(line) and not kept[line[high]]:
        high += 1
    gap = low + below(high - low + 1)
    return gap - (gap > source)


@step
def kept_after(
    line: Integers, ranks: Integers, kept: Flags, source: int, target: int, trade: bool
) -> tuple[bool, bool]:
    """Whether a move leaves the unit now in `source` in order, and the one now in `target`."""
    unit, other = line[source], line[target]
    was_kept, other_was_kept = kept[unit], kept[other]
    kept[unit], kept[other] = False, other_was_kept and not trade
    stays = _in_order(line, ranks, kept, unit, target + (source < target))
    other_stays = _in_order(line, ranks, kept, other, source) if trade else other_was_kept
    if trade and stays and (ranks[unit] < ranks[other]) != (target < source):
        other_stays = False
    kept[unit], kept[other] = was_kept, other_was_kept
    return stays, other_stays
