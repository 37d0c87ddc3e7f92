"""Compiled rules and a line's order as the flat arrays that the kernels read.

Units are numbered from 0, and the number after the last stands for an idle slot.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Flags, Integers
from solver.rules.primitives import UNGATED, Automaton, Primitive, SlotWindows, Windows

Counts = NDArray[np.int32]

START, END, LEAST, MOST, GATE, ALIKE_UNTIL = range(6)
"""The columns of `Tables.windows`. Automata and deadlines begin with the same two."""
ALLOWANCE, FIRST_STATE = 2, 3
FOLLOWING, COST, CLOSING_COST = range(3)


class Tables(NamedTuple):
    """`totals`, `states` and `paid` describe the line that was loaded or changed last."""

    windows: Counts
    window_groups: Integers
    selected: Counts
    totals: Counts
    automata: Integers
    letters: Integers
    steps: Integers
    states: Integers
    paid: Integers
    deadlines: Integers
    due: Integers


class Arrangement(NamedTuple):
    line: Integers
    ranks: Integers
    """Each unit's place in the order that is to be kept; negative if it may go anywhere."""
    kept: Flags
    """Marks units whose ranks rise along the line. The other ranked units count as moved."""
    loose: Integers
    """Room to list the slots that hold no kept unit."""
    first_movable: int
    seam: int
    """No unit passes from a slot before this one to a slot from it on, or back."""


class Spot(NamedTuple):
    """Where a fault lies. `group` and `window` are negative unless it is a window's."""

    start: int
    end: int
    group: int
    window: int


def tabulate(terms: Sequence[Primitive], model_of_unit: Integers, slot_count: int) -> Tables:
    """`model_of_unit` ends with the idle slot's model."""
    groups = [term for term in terms if isinstance(term, Windows) and len(term.starts)]
    automata = [term for term in terms if isinstance(term, Automaton)]
    deadlines = [term for term in terms if isinstance(term, SlotWindows)]

    def by_unit(rows: Sequence[Integers | Flags]) -> Integers:
        columns = [row[model_of_unit] for row in rows]
        return np.array(columns, np.int64).reshape(len(rows), len(model_of_unit))

    first_windows = np.cumsum([0, *(len(group.starts) for group in groups)])
    first_states = np.cumsum([0, *(len(automaton.costs) for automaton in automata)])
    alphabet = max((automaton.costs.shape[1] for automaton in automata), default=0)
    steps = np.zeros((first_states[-1], alphabet, 3), np.int64)
    spans = np.zeros((len(automata), 4), np.int64)
    for automaton, first, span in zip(automata, first_states, spans, strict=False):
        own = steps[first : first + len(automaton.costs), : automaton.costs.shape[1]]
        own[..., FOLLOWING] = automaton.following + first
        own[..., COST] = automaton.costs
        own[..., CLOSING_COST] = automaton.closing_costs[:, None]
        span[:] = automaton.start, automaton.end, automaton.allowance, first
    return Tables(
        np.vstack([np.empty((0, 6), np.int32), *map(_window_rows, groups, first_windows)]),
        first_windows,
        by_unit([group.selected for group in groups]).astype(np.int32),
        np.zeros((len(groups), slot_count + 1), np.int32),
        spans,
        by_unit([automaton.letters for automaton in automata]),
        steps,
        np.zeros((len(automata), slot_count + 1), np.int64),
        np.zeros((len(automata), slot_count + 1), np.int64),
        np.array([(term.start, term.end) for term in deadlines], np.int64).reshape(-1, 2),
        by_unit([term.latest for term in deadlines]),
    )


def _window_rows(group: Windows, first: int) -> Counts:
    """Windows are alike where each is the one before it, a slot further on."""
    gates = np.where((group.gates == group.starts) & (group.most >= 0), UNGATED, group.gates)
    rows = np.column_stack((group.starts, group.ends, group.least, group.most, gates, gates))
    steps = np.diff(rows[:, :ALIKE_UNTIL], axis=0)
    alike = (steps == (1, 1, 0, 0, 0)).all(axis=1) & (gates[1:] == UNGATED)
    breaks = np.append(np.flatnonzero(~alike) + 1, len(rows))
    rows[:, ALIKE_UNTIL] = first + breaks[np.searchsorted(breaks, np.arange(len(rows)), "right")]
    return rows.astype(np.int32)
