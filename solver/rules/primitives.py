"""The three forms to which every kind of rule compiles.

Slots count from 0 at the start of the horizon here. A `line` gives each slot's model: an index
into `Horizon.models`. Each `cost` takes one line, or many as the rows of a matrix.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Flags, Integers
from solver.rules.selector import Selector
from solver.rules.stretch import Stretch
from solver.unit import Unit

State = TypeVar("State", bound=Hashable)
Letter = TypeVar("Letter", bound=Hashable)

UNLIMITED = 2**30
UNGATED = -1


@dataclass(frozen=True)
class Horizon:
    """What a rule is compiled for."""

    models: Sequence[Unit | None]
    """One unit for each set of interchangeable ones, and last None for the idle slot."""
    quantities: Integers
    earlier: Sequence[Unit | None]
    first_slot: int
    slot_count: int

    def selected(self, selector: Selector) -> Flags:
        return np.array([selector.matches(unit) for unit in self.models])


@dataclass(frozen=True)
class Windows:
    """Limits on the selected units in slots `starts[w]` up to, but without, `ends[w]`.

    Each unit too many or too few costs 1. Neither `starts` nor `ends` ever falls.
    """

    selected: Flags
    starts: Integers
    ends: Integers
    least: Integers
    most: Integers
    gates: Integers
    """Only units from this slot on can be too many, unless it is UNGATED."""

    @classmethod
    def over(
        cls,
        stretch: Stretch,
        selected: Flags,
        firsts: ArrayLike,
        lasts: ArrayLike,
        *,
        held: Sequence[bool] = (),
        least: ArrayLike = 0,
        most: ArrayLike = UNLIMITED,
        blamed_from: int | None = None,
    ) -> "Windows":
        """Windows given in the line's own slots, cut to a stretch.

        `held` marks the selected ones among the stretch's earlier units, which use up the limits.
        """
        firsts, lasts, least, most = np.broadcast_arrays(np.atleast_1d(firsts), lasts, least, most)
        totals = np.cumsum([0, *reversed(held)])
        used = totals[np.clip(stretch.first - firsts, 0, len(held))]
        origin = stretch.first - stretch.offset
        starts = np.maximum(firsts, stretch.first) - origin
        ends = np.minimum(lasts, stretch.last) - origin + 1
        gates = np.full_like(starts, UNGATED)
        if blamed_from is not None:
            gates = np.maximum(starts, blamed_from - origin)
        # What the earlier slots put out of reach is not asked of the new ones.
        least = np.clip(least - used, 0, ends - starts)
        return cls(selected, starts, ends, least, most - used, gates)

    def cost(self, line: Integers) -> Integers:
        totals = np.insert(self.selected[line].cumsum(axis=-1), 0, 0, axis=-1)
        load = totals[..., self.ends] - totals[..., self.starts]
        excess = np.maximum(load - self.most, 0)
        blamed = totals[..., self.ends] - totals[..., self.gates]
        excess = np.where(self.gates == UNGATED, excess, np.minimum(excess, blamed))
        return np.asarray((excess + np.maximum(self.least - load, 0)).sum(axis=-1))


@dataclass(frozen=True)
class Automaton:
    """A machine that reads slots `start` up to `end` from state 0, and pays for its steps.

    It expresses whatever depends on neighbours: successions, changeovers and runs.
    """

    letters: Integers
    """The letter of each model."""
    following: Integers
    costs: Integers
    """`following` and `costs` are indexed by state and letter."""
    closing_costs: Integers
    start: int
    end: int
    allowance: int = 0
    """Only what it pays beyond this counts."""

    @classmethod
    def explore(
        cls,
        stretch: Stretch,
        letters: Sequence[Letter],
        initial: State,
        step: Callable[[State, Letter], tuple[State, int]],
        *,
        closing: Callable[[State], int] = lambda state: 0,
    ) -> "Automaton":
        """Tabulate `step`, which gives the next state and the cost, for all states in reach."""
        alphabet = {letter: index for index, letter in enumerate(dict.fromkeys(letters))}
        states, numbers = [initial], {initial: 0}
        table = []
        for state in states:
            for letter in alphabet:
                reached, cost = step(state, letter)
                if reached not in numbers:
                    numbers[reached] = len(states)
                    states.append(reached)
                table.append((numbers[reached], cost))
        following, costs = np.array(table).T.reshape(2, len(states), len(alphabet))
        return cls(
            np.array([alphabet[letter] for letter in letters]),
            following,
            costs,
            np.array([closing(state) for state in states]),
            stretch.offset,
            stretch.offset + len(stretch),
        )

    def cost(self, line: Integers) -> Integers:
        state = np.zeros(line.shape[:-1], np.int64)
        paid = np.zeros_like(state)
        for letter in self.letters[line.T[self.start : self.end]]:
            paid += self.costs[state, letter]
            state = self.following[state, letter]
        return np.asarray(np.maximum(paid + self.closing_costs[state] - self.allowance, 0))


@dataclass(frozen=True)
class Deadlines:
    """In slots `start` up to `end`, a unit costs 1 for each slot that it lies after its due one."""

    due: Integers
    start: int
    end: int

    def cost(self, line: Integers) -> Integers:
        late = np.arange(self.start, self.end) - self.due[line[..., self.start : self.end]]
        return np.asarray(np.maximum(late, 0).sum(axis=-1))


Primitive = Windows | Automaton | Deadlines
