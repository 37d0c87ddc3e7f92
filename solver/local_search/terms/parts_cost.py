"""The parts cost: the squared distances of each part's use from its pace."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Integers
from solver.instance import Instance
from solver.local_search.compiling import step, unsigned
from solver.local_search.move import LENGTH, TARGET, Move, is_swap, source_slot


class PartsTable(NamedTuple):
    """Each part is scaled by the root of its weight, so that all squares count alike."""

    uses: Floats
    """By class and part."""
    pace: Floats
    distances: Floats
    """By cut and part: the use that is aimed at, and the use so far less that."""
    changes: Floats
    """Scratch: by part, what a move adds to the use so far."""


def parts_table(instance: Instance | None, slot_count: int) -> PartsTable:
    uses, pace = np.zeros((0, 0)), np.zeros((0, 0))
    if instance is not None:
        scales = np.sqrt(instance.part_weights)
        uses, pace = instance.part_uses * scales, instance.part_pace(slot_count) * scales
    uses, pace = np.ascontiguousarray(uses), np.ascontiguousarray(pace)
    return PartsTable(uses, pace, -pace, np.zeros(uses.shape[1]))


@step
def evaluate_parts_cost(
    table: PartsTable, sequence: Integers, move: Move, pieces: Integers
) -> tuple[float, int]:
    uses, distances, changes = table.uses, table.distances, table.changes
    delta, span = 0.0, move.end - move.first
    if is_swap(move):
        old, new, work = uses[sequence[move.first]], uses[sequence[move.tail]], len(changes) // 4
        for part in range(len(changes)):
            change = new[part] - old[part]
            if change:
                total = 0.0
                for cut in range(move.first + 1, move.end):
                    total += distances[unsigned(cut), part]
                delta += change * (2 * total + change * (span - 1))
                work += 2 + span // 8
        return delta, work
    for part in range(len(changes)):
        changes[part] = 0.0
    for number in range(1, len(pieces) - 1):
        piece = pieces[number]
        for passed in range(piece[LENGTH]):
            slot = piece[TARGET] + passed
            old, new = uses[sequence[slot]], uses[sequence[source_slot(piece, passed)]]
            own = distances[slot + 1]
            for part in range(len(changes)):
                change = changes[part] + new[part] - old[part]
                changes[part] = change
                delta += change * (2 * own[part] + change)
    return delta, span * (1 + len(changes) // 12)


@step
def apply_parts_cost(table: PartsTable, sequence: Integers, first: int, end: int) -> int:
    distances, pace = table.distances, table.pace
    for slot in range(first, end):
        uses, cut = table.uses[sequence[slot]], unsigned(slot)
        before, after = distances[cut], distances[slot + 1]
        for part in range(len(uses)):
            after[part] = before[part] + uses[part] + pace[cut, part] - pace[slot + 1, part]
    return (end - first) * (1 + len(table.changes) // 12)


@step
def parts_cost(table: PartsTable) -> float:
    """A reset is `apply_parts_cost` for all slots, and then this."""
    cost = 0.0
    for cut in range(1, len(table.distances)):
        for part in range(len(table.changes)):
            cost += table.distances[cut, part] * table.distances[cut, part]
    return cost
