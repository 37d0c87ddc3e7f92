"""The level cost of a move. Units of one chain keep their order, whichever of them moves."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Integers
from solver.general.kernels.compiling import step
from solver.general.kernels.move import Move, is_swap, source_of
from solver.instance import Instance


class LevelTable(NamedTuple):
    """Units are numbered chain after chain, in the order of their slots; idle slots last."""

    chains: Integers
    first_units: Integers
    ideals: Floats
    slot_of: Integers
    unit_in: Integers
    cursors: Integers
    """Scratch: the next unit of each chain."""


def level_table(instance: Instance, slot_count: int) -> LevelTable:
    first_units = np.r_[instance.first_units, slot_count]
    return LevelTable(
        instance.chains,
        first_units,
        instance.ideals(slot_count),
        np.zeros(slot_count, np.int64),
        np.zeros(slot_count, np.int64),
        np.zeros_like(first_units),
    )


@step
def unit_cost(table: LevelTable, unit: int, slot: int) -> float:
    return float((slot - table.ideals[unit]) ** 2) if unit < len(table.ideals) else 0.0


@step
def _rise_of_one(table: LevelTable, chain: int, source: int, target: int) -> float:
    """A unit goes from `source` to `target`, and those of its chain between them change rank."""
    unit, direction = table.unit_in[source], 1 if target > source else -1
    rise = -unit_cost(table, unit, source)
    while table.first_units[chain] <= unit + direction < table.first_units[chain + 1]:
        slot = table.slot_of[unit + direction]
        if (slot - target) * direction > 0:
            break
        rise += unit_cost(table, unit, slot) - unit_cost(table, unit + direction, slot)
        unit += direction
    return rise + unit_cost(table, unit, target)


@step
def point_at_span(table: LevelTable, line: Integers, first: int, end: int) -> None:
    """Set each chain's cursor to its first unit in the span."""
    for slot in range(end - 1, first - 1, -1):
        table.cursors[table.chains[line[slot]]] = table.unit_in[slot]


@step
def level_rise(table: LevelTable, line: Integers, move: Move) -> tuple[float, int]:
    """What the move adds to the level cost, and the work done."""
    if is_swap(move):
        head, tail = table.chains[line[move.first]], table.chains[line[move.tail]]
        if head == tail:
            return 0.0, 1
        rise = _rise_of_one(table, head, move.first, move.tail)
        return rise + _rise_of_one(table, tail, move.tail, move.first), 8
    point_at_span(table, line, move.first, move.end)
    rise = 0.0
    for slot in range(move.first, move.end):
        chain = table.chains[line[source_of(move, slot)]]
        rise += unit_cost(table, table.cursors[chain], slot)
        rise -= unit_cost(table, table.unit_in[slot], slot)
        table.cursors[chain] += 1
    return rise, 2 * (move.end - move.first)


@step
def renumber(table: LevelTable, line: Integers, first: int, end: int) -> None:
    """Number the units of a span from the cursors on."""
    for slot in range(first, end):
        chain = table.chains[line[slot]]
        unit = table.cursors[chain]
        table.unit_in[slot], table.slot_of[unit] = unit, slot
        table.cursors[chain] += 1
