"""Lateness of the units that a move shifts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Integers
from solver.general.kernels.compiling import step
from solver.general.kernels.move import Move, keeps_middle, source_of
from solver.rules.primitives import SlotWindows


class DeadlineTable(NamedTuple):
    """One row for each SlotWindows primitive."""

    due: Integers
    spans: Integers


def deadline_table(rows: Sequence[SlotWindows], model_count: int) -> DeadlineTable:
    return DeadlineTable(
        np.array([row.latest for row in rows], np.int64).reshape(len(rows), model_count),
        np.array([(row.start, row.end) for row in rows], np.int64).reshape(len(rows), 2),
    )


@step
def lateness(table: DeadlineTable, row: int, model: int, slot: int) -> int:
    judged = table.spans[row, 0] <= slot < table.spans[row, 1]
    return int(max(slot - table.due[row, model], 0)) if judged else 0


@step
def deadlines_rise(table: DeadlineTable, row: int, line: Integers, move: Move) -> tuple[int, int]:
    """What the move adds to the row's cost, and the work done."""
    rise = work = 0
    slot = move.first
    while slot < move.end:
        if keeps_middle(move) and move.middle <= slot < move.tail:
            slot = move.tail
            continue
        rise += lateness(table, row, line[source_of(move, slot)], slot)
        rise -= lateness(table, row, line[slot], slot)
        slot += 1
        work += 1
    return rise, work
