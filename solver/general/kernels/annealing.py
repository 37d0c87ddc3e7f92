"""The annealing loop."""

import math
from typing import NamedTuple

from solver.arrays import Floats, Integers
from solver.general.kernels.compiling import entry, step
from solver.general.kernels.levelling import (
    LevelTable,
    level_rise,
    point_at_span,
    renumber,
    unit_cost,
)
from solver.general.kernels.move import Move
from solver.general.kernels.pricing import Priced, make_move, price_line, rise_of_level
from solver.general.kernels.proposals import Dice, draw, propose

LOCKED = math.inf
"""The weight of a level that may not get worse, and whose every gain is taken."""
_WORK_PER_PROPOSAL = 25
_NEAR = 16


class Record(NamedTuple):
    """The best line so far."""

    line: Integers
    score: Floats
    """The cost of each weighted level, and last the level cost."""


@step
def _start_levelling(table: LevelTable, line: Integers) -> float:
    for chain in range(len(table.cursors)):
        table.cursors[chain] = table.first_units[chain]
    renumber(table, line, 0, len(line))
    cost = 0.0
    for slot in range(len(line)):
        cost += unit_cost(table, table.unit_in[slot], slot)
    return cost


@step
def _accepts(state: Priced, weights: Floats, move: Move, slack: float) -> tuple[bool, int]:
    """Whether the weighted rise of all levels stays within `slack`, and the work done."""
    work = 0
    for level in range(len(weights)):
        limit = 0
        if weights[level] != LOCKED:
            # Lower levels can pay back no more than they cost now.
            room = slack
            for lower in range(level + 1, len(weights)):
                room += weights[lower] * state.costs[lower]
            limit = math.floor(min(max(room / weights[level], -1e15), 1e15))
        if limit < -state.costs[level]:
            return False, work
        rise, steps = rise_of_level(state, level, move, limit)
        work += steps
        if rise > limit:
            return False, work
        if weights[level] != LOCKED:
            slack -= weights[level] * rise
        elif rise < 0:
            return True, work
    return slack >= 0, work


@step
def _note(state: Priced, level_cost: float, record: Record) -> None:
    levels = len(record.score) - 1
    for level in range(levels + 1):
        cost = state.costs[level] if level < levels else level_cost
        if cost > record.score[level]:
            return
        if cost < record.score[level] - 1e-6:
            for each in range(levels):
                record.score[each] = state.costs[each]
            record.score[levels] = level_cost
            for slot in range(len(state.line)):
                record.line[slot] = state.line[slot]
            return


@entry
def anneal(
    state: Priced,
    levelling: LevelTable,
    kins: Integers,
    weights: Floats,
    level_weight: float,
    focus: int,
    work_limit: int,
    dice: Dice,
    record: Record,
) -> tuple[int, int]:
    """Make moves at fixed weights, which include the temperature; levels without one are ignored.

    Returns the moves priced and the work done.
    """
    line, level_count = state.line, len(weights)
    price_line(state, level_count)
    levels = level_weight > 0
    level_cost = _start_levelling(levelling, line) if levels else 0.0
    _note(state, level_cost, record)
    reach = min(_NEAR, len(line) - 1) if levels else len(line)
    moves, work = 0, len(line) * (1 + state.first_terms[level_count])
    work_limit += work
    while work < work_limit:
        move = propose(state, level_count, kins, reach, focus, dice)
        work += _WORK_PER_PROPOSAL
        if move.end <= move.first:
            continue
        moves += 1
        slack, rise = -math.log((1 + draw(dice, 2**30)) / 2**30), 0.0
        if levels:
            rise, steps = level_rise(levelling, line, move)
            slack, work = slack - level_weight * rise, work + steps
            if slack < 0 and _nothing_to_gain(state, weights, slack):
                continue
        accepted, steps = _accepts(state, weights, move, slack)
        work += steps
        if accepted:
            if levels:
                point_at_span(levelling, line, move.first, move.end)
            work += make_move(state, level_count, move)
            if levels:
                renumber(levelling, line, move.first, move.end)
            level_cost += rise
            _note(state, level_cost, record)
            if focus == 100 and not state.costs[level_count - 1]:
                break
    return moves, work


@step
def _nothing_to_gain(state: Priced, weights: Floats, slack: float) -> bool:
    for level in range(len(weights)):
        if weights[level] != LOCKED:
            slack += weights[level] * state.costs[level]
    return slack < 0
