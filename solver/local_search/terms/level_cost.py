"""The level cost. Units of one chain keep their order, whichever of them moves."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Integers
from solver.instance import Instance
from solver.local_search.compiling import step, unsigned
from solver.local_search.move import LENGTH, TARGET, Move, is_swap, source_slot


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
    first_units = np.append(instance.first_units, slot_count)
    slot_of, unit_in = np.zeros(slot_count, np.int64), np.zeros(slot_count, np.int64)
    ideals, cursors = instance.ideals(slot_count), np.zeros_like(first_units)
    return LevelTable(instance.chains, first_units, ideals, slot_of, unit_in, cursors)


@step
def _cost(ideals: Floats, unit: int, slot: int) -> float:
    distance = slot - ideals[unsigned(unit)] if unit < len(ideals) else 0.0
    return distance * distance


@step
def _point_at_span(table: LevelTable, sequence: Integers, first: int, end: int) -> None:
    """Set each chain's cursor to its first unit in the span."""
    for slot in range(end - 1, first - 1, -1):
        table.cursors[table.chains[unsigned(sequence[slot])]] = table.unit_in[slot]


@step
def evaluate_level_cost(
    table: LevelTable, sequence: Integers, move: Move, pieces: Integers
) -> tuple[float, int]:
    ideals, delta = table.ideals, 0.0
    if is_swap(move):
        if table.chains[sequence[move.first]] == table.chains[sequence[move.tail]]:
            return delta, 1
        for source, target, direction in ((move.first, move.tail, 1), (move.tail, move.first, -1)):
            chain, unit = table.chains[sequence[source]], table.unit_in[source]
            delta -= _cost(ideals, unit, source)
            # The units of its chain that it passes change rank.
            while table.first_units[chain] <= unit + direction < table.first_units[chain + 1]:
                slot = table.slot_of[unit + direction]
                if (slot - target) * direction > 0:
                    break
                delta += _cost(ideals, unit, slot) - _cost(ideals, unit + direction, slot)
                unit += direction
            delta += _cost(ideals, unit, target)
        return delta, 6
    _point_at_span(table, sequence, move.first, move.end)
    for number in range(1, len(pieces) - 1):
        piece = pieces[number]
        for passed in range(piece[LENGTH]):
            slot = piece[TARGET] + passed
            chain = unsigned(table.chains[unsigned(sequence[source_slot(piece, passed)])])
            delta += _cost(ideals, table.cursors[chain], slot)
            delta -= _cost(ideals, table.unit_in[unsigned(slot)], slot)
            table.cursors[chain] += 1
    return delta, 2 + move.end - move.first


@step
def _renumber(table: LevelTable, sequence: Integers, first: int, end: int) -> float:
    """Number the units of a span from the cursors on. Gives their cost."""
    cost = 0.0
    for slot in range(first, end):
        chain = table.chains[sequence[slot]]
        unit = table.cursors[chain]
        table.unit_in[slot], table.slot_of[unit] = unit, slot
        table.cursors[chain] += 1
        cost += _cost(table.ideals, unit, slot)
    return cost


@step
def apply_level_cost(table: LevelTable, before: Integers, sequence: Integers, move: Move) -> int:
    """`before` holds the move's slots as they were."""
    _point_at_span(table, before, move.first, move.end)
    _renumber(table, sequence, move.first, move.end)
    return move.end - move.first


@step
def reset_level_cost(table: LevelTable, sequence: Integers) -> float:
    for chain in range(len(table.cursors)):
        table.cursors[chain] = table.first_units[chain]
    return _renumber(table, sequence, 0, len(sequence))
