"""The slots by which single units are early or late."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Integers
from solver.local_search.compiling import step, unsigned
from solver.local_search.move import LENGTH, TARGET, source_slot, stays
from solver.local_search.rng import Rng, draw
from solver.rules.primitives import SlotWindows

EARLIEST, LATEST = range(2)
START, END = range(2)


class SlotWindowTable(NamedTuple):
    limits: Integers
    """By row and class: the EARLIEST and LATEST slot."""
    ranges: Integers
    """By row: the START and END of the slots that it judges."""


def slot_window_table(rows: Sequence[SlotWindows], classes: int) -> SlotWindowTable:
    limits = np.array([np.c_[row.earliest, row.latest] for row in rows], np.int64)
    ranges = np.array([(row.start, row.end) for row in rows], np.int64)
    return SlotWindowTable(limits.reshape(len(rows), classes, 2), ranges.reshape(len(rows), 2))


@step
def _cost(table: SlotWindowTable, row: int, unit_class: int, slot: int) -> int:
    limits = table.limits[unsigned(row), unsigned(unit_class)]
    judged = table.ranges[row, START] <= slot < table.ranges[row, END]
    return int(max(limits[EARLIEST] - slot, 0) + max(slot - limits[LATEST], 0)) if judged else 0


@step
def evaluate_slot_windows(
    table: SlotWindowTable, row: int, sequence: Integers, pieces: Integers, cost: int, limit: int
) -> tuple[int, int]:
    """Once the delta is sure to exceed `limit`, any value above that is given for it."""
    before = after = work = 0
    for number in range(1, len(pieces) - 1):
        piece = pieces[number]
        for passed in range(0 if stays(piece) else piece[LENGTH]):
            slot = source_slot(piece, passed)
            before += _cost(table, row, sequence[slot], slot)
            after += _cost(table, row, sequence[slot], piece[TARGET] + passed)
            work += 1
            if after - cost > limit:
                return after - cost, work
    return after - before, work


@step
def reset_slot_windows(table: SlotWindowTable, row: int, sequence: Integers) -> int:
    cost = 0
    for slot in range(len(sequence)):
        cost += _cost(table, row, sequence[slot], slot)
    return cost


@step
def find_in_slot_windows(
    table: SlotWindowTable, row: int, sequence: Integers, slot: int, rng: Rng
) -> tuple[int, int]:
    """A unit that is early or late, and a slot in its window."""
    for _ in range(len(sequence)):
        if _cost(table, row, sequence[slot], slot):
            limits = table.limits[row, sequence[slot]]
            earliest = min(max(limits[EARLIEST], 0), len(sequence) - 1)
            latest = min(max(limits[LATEST], earliest), len(sequence) - 1)
            inward = draw(rng, 1 + ((latest - earliest) >> draw(rng, 10)))
            return slot, earliest + inward if slot < earliest else latest - inward
        slot = slot + 1 if slot + 1 < len(sequence) else 0
    return slot, -1
