"""How many units of one sort follow each other."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from solver.rules.base import Fault, Rule
from solver.rules.primitives import Automaton, Horizon, Primitive, Windows
from solver.rules.selector import Selector, value_of
from solver.rules.stretch import Stretch
from solver.unit import Unit

LONGEST = 5_000
"""The search keeps a state for each length of each sort."""

State = tuple[str | None, int, int]
"""The sort of the current run, its length, and the length that it has to reach."""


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

    def validate(self) -> None:
        self.require_between(1, LONGEST, "at_least", "at_most")
        least = self.at_least or 1
        self.require(least > 1 or self.at_most is not None, "give at_most, or at_least above 1")
        self.require(least <= (self.at_most or least), "at_least is more than at_most")
        self.require(least <= self.range_length, "its range is shorter than one run")
        self.require(self.by is not None or self.units != Selector(), "give by, or select units")

    @property
    def judges_whole_horizon(self) -> bool:
        return (self.at_least or 1) > 1

    def ratio_in(self, stretch: Stretch) -> tuple[int, int] | None:
        plain = self.hard and not (self.by or self.judges_whole_horizon)
        return (self.at_most, self.at_most + 1) if plain and self.at_most else None

    def plain_ratio(self) -> tuple[int, int] | None:
        plain = self.hard and not (self.ranged or self.by or self.judges_whole_horizon)
        return (self.at_most, self.at_most + 1) if plain and self.at_most else None

    def trait(self, unit: Unit | None) -> str | None:
        if unit is None or not self.units.matches(unit):
            return None
        return "" if self.by is None else value_of(unit, self.by)

    def reach_back(self, first_slot: int) -> int:
        return self.at_most or self.at_least or 0

    def judge(self, stretch: Stretch, placed: Sequence[Unit | None]) -> Iterator[Fault]:
        line = stretch.line(placed)
        supply = Counter(map(self.trait, placed))
        for sort, run in groupby(line, lambda slot: self.trait(line[slot])):
            slots = list(run)
            if sort is None or slots[-1] < stretch.first - 1:
                continue
            what = f"of {sort} in a row" if sort else "in a row"
            for length, slot in enumerate(slots, 1):
                if self.at_most and length > self.at_most and slot >= stretch.first:
                    yield slot, 1, f"more than {self.at_most} units {what}"
            needed = self.at_least or 1
            if (inherited := stretch.first - slots[0]) > 0:
                needed = min(needed, inherited + min(supply[sort], len(stretch)))
            if len(slots) < needed:
                cause = f"{len(slots)} units {what}, but {self.at_least} are needed"
                yield max(slots[-1], stretch.first), needed - len(slots), cause

    def compile(self, stretch: Stretch, horizon: Horizon) -> Iterator[Primitive]:
        least, most = self.at_least or 1, self.at_most
        held = [self.trait(unit) for unit in stretch.earlier]
        if most and self.by is None:
            # As windows, a maximum takes part in the bounds.
            lasts = np.arange(stretch.first, stretch.last + 1)
            selected, uses = horizon.selected(self.units), [sort is not None for sort in held]
            yield Windows.over(stretch, selected, lasts - most, lasts, held=uses, most=most)
            if least == 1:
                return
            most = None

        sorts = [self.trait(unit) for unit in horizon.classes]
        supply: Counter[str | None] = Counter()
        for sort, quantity in zip(sorts, horizon.quantities.tolist(), strict=True):
            supply[sort] += quantity
        # Lengths are counted only as far as they can matter, which keeps the states few.
        totals = supply + Counter(held)
        longest = {sort: most if most and totals[sort] > most else least for sort in sorts + held}

        def shortfall(state: State) -> int:
            sort, length, needed = state
            return 0 if sort is None else max(needed - length, 0)

        def step(state: State, sort: str | None) -> tuple[State, int]:
            current, length, needed = state
            if sort is None or sort != current:
                return (sort, 1, least), shortfall(state)
            return (sort, min(length + 1, longest[sort]), needed), int(length == most)

        initial: State = (None, 1, least)
        if held and held[-1] is not None:
            length = min(len(list(next(groupby(reversed(held)))[1])), longest[held[-1]])
            initial = (held[-1], length, min(least, length + min(supply[held[-1]], len(stretch))))
        yield Automaton.explore(stretch, sorts, initial, step, closing=shortfall)
