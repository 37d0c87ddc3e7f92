"""The forms to which every kind of rule compiles.

Slots count from 0 at the start of the horizon here. A sequence gives each slot's class: an index
into `Horizon.classes`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Flags, Integers
from solver.rules.capacity import UNLIMITED as UNLIMITED
from solver.rules.capacity import Limits, capacity
from solver.rules.horizon import Horizon as Horizon
from solver.rules.stretch import Stretch

State = TypeVar("State", bound=Hashable)
Letter = TypeVar("Letter", bound=Hashable)

UNGATED = -1


@dataclass(frozen=True, kw_only=True)
class Primitive(ABC):
    is_minimum: bool = False
    """Whether it asks for units, so that a shortage excuses it."""
    scale: float = 1
    """What 1 of its cost is in the rule's own measure."""

    @property
    def is_empty(self) -> bool:
        return False

    @property
    @abstractmethod
    def letters(self) -> Integers:
        """By class. It cannot tell classes with the same letter apart."""

    @abstractmethod
    def cost(self, sequence: Integers) -> Integers:
        """Of one sequence, or of each row of a matrix."""

    def least_cost(self, quantities: Integers, slot_count: int) -> int:
        """No sequence of so many units of each class, in so many slots, costs less."""
        return 0

    def limits_on(self, group: Flags) -> Limits | None:
        """What a cost of 0 demands of the number of units of these classes, if anything."""
        return None

    @property
    def units_only_add(self) -> bool:
        """Whether a unit in place of an idle slot never lowers the cost."""
        return False

    @property
    def deadlines(self) -> Integers | int:
        """By class, the last slot that costs nothing."""
        return UNLIMITED


@dataclass(frozen=True)
class Windows(Primitive):
    """Limits on the weight of the units in slots `starts[w]` up to, but without, `ends[w]`.

    Each 1 too much or too little costs 1. Neither `starts` nor `ends` ever falls.
    """

    weights: Integers
    """By class; none is negative."""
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
        weights: Flags | Integers,
        firsts: ArrayLike,
        lasts: ArrayLike,
        *,
        held: Sequence[int] = (),
        least: ArrayLike = 0,
        most: ArrayLike = UNLIMITED,
        blamed_from: int | None = None,
        is_minimum: bool = False,
    ) -> "Windows":
        """Windows given in the line's own slots, cut to a stretch.

        `held` has the weights of the stretch's earlier units, which use up the limits.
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
        weights = weights.astype(np.int64, copy=False)
        return cls(weights, starts, ends, least, most - used, gates, is_minimum=is_minimum)

    @property
    def selected(self) -> Flags:
        return self.weights > 0

    @property
    def letters(self) -> Integers:
        return self.weights

    @property
    def is_empty(self) -> bool:
        return not len(self.starts)

    def cost(self, sequence: Integers) -> Integers:
        totals = np.insert(self.weights[sequence].cumsum(axis=-1), 0, 0, axis=-1)
        load = totals[..., self.ends] - totals[..., self.starts]
        excess = np.maximum(load - self.most, 0)
        blamed = totals[..., self.ends] - totals[..., self.gates]
        excess = np.where(self.gates == UNGATED, excess, np.minimum(excess, blamed))
        return np.asarray((excess + np.maximum(self.least - load, 0)).sum(axis=-1))

    @property
    def units_only_add(self) -> bool:
        return not self.least.any()

    @property
    def _blamed_from(self) -> Integers:
        """A window that looks back past its gate surely limits the part behind the gate."""
        return np.where(self.gates == UNGATED, self.starts, self.gates)

    def least_cost(self, quantities: Integers, slot_count: int) -> int:
        """Each 1 beyond what the windows hold, or short of what they need, costs 1 or more."""
        demand = int(quantities @ self.weights)
        inherited = int(self.cost(np.full(slot_count, len(quantities) - 1)))
        if not demand:
            return inherited
        if self.least.any():
            limit = self.limits_on(self.selected) if self.is_minimum else None
            needed = limit and capacity([limit], slot_count)
            return max(needed.least - demand, 0) if needed else 0
        starts, most = self._blamed_from, np.maximum(self.most, 0)
        if ((self.ends - starts) * demand <= most * slot_count).all():
            return inherited
        limits = Limits(starts, self.ends, self.least, most)
        room = capacity([limits], slot_count, int(self.weights.max()))
        return inherited + max(demand - room.most, 0) if room else inherited

    def limits_on(self, group: Flags) -> Limits | None:
        own, starts = self.selected, self._blamed_from
        lengths, heaviest = self.ends - starts, max(int(self.weights.max()), 1)
        least, most = np.zeros_like(starts), np.full_like(starts, UNLIMITED)
        needed = -(-self.least // heaviest)
        if not (group & ~own).any():
            most = np.maximum(self.most, 0) // self.weights[group].min(initial=heaviest)
        if not (own & ~group).any():
            least = needed
        if not (own & group).any():
            most = np.minimum(most, lengths - needed)
        binds = ((least > 0) | (most < lengths)).any()
        return Limits(starts, self.ends, least, most) if binds else None


@dataclass(frozen=True)
class Automaton(Primitive):
    """A machine that reads slots `start` up to `end` from state 0, and pays for its steps.

    It expresses whatever depends on neighbours: successions, changeovers and runs.
    """

    letter_of_class: Integers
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
        is_minimum: bool = False,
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
            is_minimum=is_minimum,
        )

    @property
    def letters(self) -> Integers:
        return self.letter_of_class

    def cost(self, sequence: Integers) -> Integers:
        letters = self.letters[sequence.T[self.start : self.end]]
        if sequence.ndim == 1:
            # Plain numbers are many times faster than arrays of one element.
            at = total = 0
            cost, following = self.costs.item, self.following.item
            for letter in letters.tolist():
                total += cost(at, letter)
                at = following(at, letter)
            return np.asarray(max(total + self.closing_costs[at] - self.allowance, 0))
        state = np.zeros(sequence.shape[:-1], np.int64)
        paid = np.zeros_like(state)
        for letter in letters:
            paid += self.costs[state, letter]
            state = self.following[state, letter]
        return np.asarray(np.maximum(paid + self.closing_costs[state] - self.allowance, 0))


@dataclass(frozen=True)
class Lag(Primitive):
    """A worker who falls behind and catches up, in slots `start` up to `end`.

    It is an automaton whose state is the lag, with steps that are computed and not looked up.
    What does not fit into the `window` is the cost.
    """

    work: Integers
    """By class."""
    cycle: int
    window: int
    initial: int
    start: int
    end: int

    @property
    def letters(self) -> Integers:
        return self.work

    @property
    def units_only_add(self) -> bool:
        return True

    def cost(self, sequence: Integers) -> Integers:
        works = self.work[sequence.T[self.start : self.end]]
        if sequence.ndim == 1:
            lag, total, window, cycle = self.initial, 0, self.window, self.cycle
            for work in works.tolist():
                lag += work
                if lag > window:
                    total, lag = total + lag - window, window
                lag = lag - cycle if lag > cycle else 0
            return np.asarray(total)
        behind = np.full(sequence.shape[:-1], self.initial)
        paid = np.zeros_like(behind)
        for work in works:
            paid += np.maximum(behind + work - self.window, 0)
            behind = np.maximum(np.minimum(behind + work, self.window) - self.cycle, 0)
        return paid

    def least_cost(self, quantities: Integers, slot_count: int) -> int:
        """Lag that is not made up is overload, and no slot makes up more than the largest lag."""
        if self.end - self.start < slot_count:
            return 0
        slots = np.append(quantities[:-1], slot_count - quantities.sum())
        largest = max(self.window - self.cycle, 0)
        gained = int(slots @ np.clip(self.work - self.cycle, -largest, largest))
        too_long = int(slots @ np.maximum(self.work - self.window, 0))
        return too_long + max(self.initial + gained - largest, 0)


@dataclass(frozen=True)
class SlotWindows(Primitive):
    """In slots `start` up to `end`, a unit costs 1 for each slot that it is early or late."""

    earliest: Integers
    latest: Integers
    """By class."""
    start: int
    end: int

    @property
    def letters(self) -> Integers:
        pairs = np.array([self.earliest, self.latest])
        return np.asarray(np.unique(pairs, axis=1, return_inverse=True)[1].ravel())

    def cost(self, sequence: Integers) -> Integers:
        slots, classes = np.arange(self.start, self.end), sequence[..., self.start : self.end]
        early, late = self.earliest[classes] - slots, slots - self.latest[classes]
        return np.asarray((np.maximum(early, 0) + np.maximum(late, 0)).sum(axis=-1))

    def least_cost(self, quantities: Integers, slot_count: int) -> int:
        """After each slot, the units that were due by then and found no slot are one slot later."""
        if self.end - self.start < slot_count:
            return 0
        due, slots = np.sort(np.repeat(self.latest, quantities)), np.arange(slot_count)
        waiting = np.searchsorted(due, slots, side="right") - slots - 1
        return int(np.maximum(waiting, 0).sum() + np.maximum(-due, 0).sum())

    @property
    def deadlines(self) -> Integers:
        return self.latest
