"""How many units of one value follow each other."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from solver.rules.base import SHORTFALL, Fault, Rule
from solver.rules.findings import Allowed, Obstacle
from solver.rules.primitives import Automaton, Horizon, Primitive, Windows
from solver.rules.selector import Selector, value_of
from solver.rules.stretch import FAR, Stretch
from solver.unit import Unit

LONGEST = 5_000
"""The search keeps a state for each length of each value."""

State = tuple[str | None, int]
"""The value of the current run, and a number of its units."""
_UNSEEN = "\0"
"""Stands for the value of a run that began in a waiver."""


@dataclass(frozen=True, kw_only=True)
class Run(Rule):
    """An idle slot ends a run. So does the horizon for `at_least`: it leaves no debt behind.

    A short run that the line already holds must go on as far as the horizon has units for it.
    """

    kind = "run"

    at_least: int | None = None
    at_most: int | None = None
    by: str | None = None
    """An attribute, or "variant": each of its values makes runs of its own."""
    gap: int | None = None
    """So many other slots, or more, lie between two runs."""

    def validate(self) -> None:
        self.require_between(1, LONGEST, "at_least", "at_most", "gap")
        least = self.at_least or 1
        says = least > 1 or bool(self.at_most or self.gap)
        self.require(says, "give at_most, or at_least above 1, or gap")
        self.require(least <= (self.at_most or least), "at_least is more than at_most")
        self.require(least <= self.range_length, "its range is shorter than one run")
        self.require(self.by is not None or self.units != Selector(), "give by, or select units")

    @property
    def judges_whole_horizon(self) -> bool:
        return (self.at_least or 1) > 1

    def ratio_in(self, stretch: Stretch) -> tuple[int, int] | None:
        plain = self.hard and not (self.by or self.gap or self.judges_whole_horizon)
        return (self.at_most, self.at_most + 1) if plain and self.at_most else None

    @property
    def shortfall_per_unit(self) -> int:
        """Its empty slot can cut a run in two."""
        return (self.at_least or 1) + 1 if self.judges_whole_horizon else 0

    def longest_batch(self) -> int | None:
        return self.at_most

    @property
    def wants_batches(self) -> bool:
        return self.judges_whole_horizon

    def shortest_run(self) -> int:
        return self.at_least or 1

    def obstacle(self, horizon: Horizon) -> Obstacle | None:
        if (least := self.shortest_run()) == 1 or not self.covers(horizon.first_slot):
            return None
        current = self.trait(horizon.earlier[-1]) if horizon.earlier else None
        causes, lacking, classes = [], 0, np.zeros(len(horizon.classes), bool)
        for value, units in horizon.supply(self.trait).items():
            if value in (None, current) or not units:
                continue
            found = f"{self.by} {value!r} has {units}" if self.by else f"there are {units}"
            found += " unit" if units == 1 else " units"
            found += self.units.words()
            if units < least:
                causes.append(f"{found}, but a run needs {least}")
                lacking += least - units
            elif self.at_most and -(-units // self.at_most) * least > units:
                causes.append(f"{found}, which make no runs of {least} to {self.at_most}")
            else:
                continue
            classes |= horizon.having(self.trait, value)
        return Obstacle("; ".join(causes[:3]), lacking, classes) if causes else None

    def allowed_at(self, slot: int) -> Allowed:
        return Allowed(self.at_most, self.at_least, FAR)

    def loads(self, line: Sequence[Unit | None], widths: Sequence[int]) -> Sequence[float]:
        lengths = [
            0 if value is None else length
            for value, run in groupby(line, self.trait)
            for length, _ in enumerate(run, 1)
        ]
        return list(map(min, lengths[len(line) - len(widths) :], widths))

    def plain_ratio(self) -> tuple[int, int] | None:
        plain = self.hard and not (self.ranged or self.by or self.gap or self.judges_whole_horizon)
        return (self.at_most, self.at_most + 1) if plain and self.at_most else None

    def trait(self, unit: Unit | None) -> str | None:
        if unit is None or not self.units.matches(unit):
            return None
        return "" if self.by is None else value_of(unit, self.by)

    def reach_back(self, first_slot: int) -> int:
        return max(self.at_most or self.at_least or 0, self.gap or 0)

    def judge(self, stretch: Stretch, placed: Sequence[Unit | None]) -> Iterator[Fault]:
        line = stretch.line(placed)
        ends: dict[str | None, int] = {}
        for value, run in groupby(line, lambda slot: self.trait(line[slot])):
            slots = list(run)
            ended, ends[value] = ends.get(value), slots[-1]
            if value is None or slots[-1] < stretch.first - 1:
                continue
            what = f"of {value} in a row" if value else "in a row"
            if self.gap and ended is not None and slots[0] >= stretch.first:
                between = slots[0] - ended - 1
                if between < self.gap:
                    cause = f"{between} slots between two runs, but {self.gap} are needed"
                    yield slots[0], self.gap - between, cause
            for length, slot in enumerate(slots, 1):
                if self.at_most and length > self.at_most and slot >= stretch.first:
                    yield slot, 1, f"more than {self.at_most} units {what}"
            needed = self.at_least or 1
            if (inherited := stretch.first - slots[0]) > 0:
                supply = sum(self.trait(unit) == value for unit in placed)
                needed = min(needed, inherited + min(supply, len(stretch)))
            goes_on_unseen = self.is_waived(slots[0] - 1) or self.is_waived(slots[-1] + 1)
            if len(slots) < needed and not goes_on_unseen:
                cause = f"{len(slots)} units {what}, but {self.at_least} are needed"
                yield max(slots[-1], stretch.first), needed - len(slots), cause, SHORTFALL

    def compile(self, stretch: Stretch, horizon: Horizon) -> Iterator[Primitive]:
        held = [self.trait(unit) for unit in stretch.earlier]
        values, supply = horizon.values(self.trait), Counter(horizon.supply(self.trait))
        current = held[-1] if held else None
        length = 0 if current is None else len(list(next(groupby(reversed(held)))[1]))
        if self.at_most and self.by is None:
            # As windows, a maximum takes part in the bounds.
            lasts = np.arange(stretch.first, stretch.last + 1)
            selected, uses = horizon.selected(self.units), [value is not None for value in held]
            firsts = lasts - self.at_most
            yield Windows.over(stretch, selected, firsts, lasts, held=uses, most=self.at_most)
        elif most := self.at_most:
            # Lengths are counted only where they can matter, which keeps the states few.
            totals = supply + Counter(held)

            def lengthen(state: State, value: str | None) -> tuple[State, int]:
                if value is None or totals[value] <= most:
                    return (None, 0), 0
                so_far = state[1] if value == state[0] else 0
                return (value, min(so_far + 1, most)), int(so_far == most)

            yield Automaton.explore(stretch, values, (current, min(length, most)), lengthen)
        for value in supply if self.gap else ():
            if value is not None and (not self.by or supply[value] + (value in held) > 1):
                to_wait = max((self.gap or 0) - held[::-1].index(value), 0) if value in held else 0
                letters = horizon.having(self.trait, value).tolist()
                yield Automaton.explore(stretch, letters, to_wait, self._keep_gap)
        if (least := self.at_least or 1) > 1:
            lacking = min(max(least - length, 0), supply[current], len(stretch)) if length else 0
            if self.is_waived(stretch.first - length - 1):
                current, lacking = current if length else _UNSEEN, 0
            yield self._minimum(stretch, values, (current, lacking), least)

    def _keep_gap(self, to_wait: int, is_own: bool) -> tuple[int, int]:
        """While a run lasts the whole gap is still to come, so going on with it is free."""
        gap = self.gap or 0
        return (gap, to_wait if to_wait < gap else 0) if is_own else (max(to_wait - 1, 0), 0)

    def _minimum(
        self, stretch: Stretch, values: list[str | None], initial: State, least: int
    ) -> Automaton:
        """The state counts the units that the current run still lacks."""

        def step(state: State, value: str | None) -> tuple[State, int]:
            current, lacking = state
            if value is None:
                return (None, 0), lacking
            if current in (value, _UNSEEN):
                return (value, max(lacking - 1, 0)), 0
            return (value, least - 1), lacking

        ends = not self.is_waived(stretch.last + 1)
        return Automaton.explore(
            stretch, values, initial, step, closing=lambda state: ends * state[1], is_minimum=True
        )
