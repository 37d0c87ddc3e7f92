"""How many other slots lie between two units."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver.rules.base import SHORTFALL, Fault, Rule, Violation
from solver.rules.primitives import Automaton, Horizon, Primitive, Windows
from solver.rules.selector import value_of
from solver.rules.stretch import Stretch
from solver.unit import Unit

WIDEST = 10_000
"""The search keeps a state for each slot of the gap."""
MOST_EXCESS = 100
"""For the same reason, a gap that is too long costs no more than this."""


@dataclass(frozen=True, kw_only=True)
class Spacing(Rule):
    """A gap costs the slots that it lacks, or has too many. Idle slots count as space."""

    kind = "spacing"

    at_least: int | None = None
    at_most: int | None = None
    by: str | None = None
    """An attribute, or "variant": each of its values is spaced on its own."""

    def validate(self) -> None:
        self.require_between(1, WIDEST, "at_least")
        self.require_between(0, WIDEST, "at_most")
        self.require(bool(self.at_least) or self.at_most is not None, "give at_least or at_most")
        fits = self.at_most is None or (self.at_least or 0) <= self.at_most
        self.require(fits, "at_least is more than at_most")

    def plain_ratio(self) -> tuple[int, int] | None:
        return self.nearest_ratio() if self.hard and self.at_most is None else None

    def ratio_in(self, stretch: Stretch) -> tuple[int, int] | None:
        is_plain = self.by is None and self.at_most is None
        return (1, self.at_least + 1) if self.at_least and is_plain else None

    def nearest_ratio(self) -> tuple[int, int] | None:
        return (1, self.at_least + 1) if self.at_least and not (self.ranged or self.by) else None

    @property
    def shortfall_per_unit(self) -> int:
        return 0 if self.at_most is None else min(self.at_most + 1, MOST_EXCESS)

    def units_lacking(self, missed: Sequence[Violation]) -> int:
        return sum(math.ceil(each.amount / ((self.at_most or 0) + 1)) for each in missed)

    def trait(self, unit: Unit | None) -> str | None:
        if unit is None or not self.units.matches(unit):
            return None
        return "" if self.by is None else value_of(unit, self.by)

    def reach_back(self, first_slot: int) -> int:
        """A gap that is too long before the horizon starts is not held against it."""
        return (self.at_least or 0) if self.at_most is None else self.at_most + 1

    def judge(self, stretch: Stretch, placed: Sequence[Unit | None]) -> Iterator[Fault]:
        previous: dict[str, int] = {}
        for slot, unit in stretch.line(placed).items():
            if (value := self.trait(unit)) is None:
                continue
            if slot >= stretch.first and value in previous:
                between = slot - previous[value] - 1
                found = f"{between} slots between two units" + (f" of {value}" if value else "")
                if self.at_least and between < self.at_least:
                    yield slot, self.at_least - between, f"{found}, but {self.at_least} are needed"
                if self.at_most is not None and between > self.at_most:
                    cause = f"{found}, but at most {self.at_most} are allowed"
                    yield slot, min(between - self.at_most, MOST_EXCESS), cause, SHORTFALL
            previous[value] = slot

    def compile(self, stretch: Stretch, horizon: Horizon) -> Iterator[Primitive]:
        earlier = list(map(self.trait, stretch.earlier))
        supply = Counter(horizon.supply(self.trait))
        for value in supply:
            if value is None or (self.by and supply[value] + (value in earlier) < 2):
                continue
            selected, held = horizon.having(self.trait, value), [own == value for own in earlier]
            since = held[::-1].index(True) if any(held) else None
            if self.at_least and self.hard:
                lasts = np.arange(stretch.first, stretch.last + 1)
                window = stretch, selected, lasts - self.at_least, lasts
                yield Windows.over(*window, held=held, most=1, blamed_from=stretch.first)
            elif self.at_least:
                to_wait = 0 if since is None else max(self.at_least - since, 0)
                yield Automaton.explore(stretch, selected.tolist(), to_wait, self._too_soon)
            if self.at_most is not None:
                automaton = Automaton.explore(stretch, selected.tolist(), since, self._too_late)
                yield replace(automaton, is_minimum=True)

    def _too_soon(self, to_wait: int, is_selected: bool) -> tuple[int, int]:
        return (self.at_least or 0, to_wait) if is_selected else (max(to_wait - 1, 0), 0)

    def _too_late(self, since: int | None, is_selected: bool) -> tuple[int | None, int]:
        most = self.at_most or 0
        if is_selected:
            return 0, max((since or 0) - most, 0)
        return None if since is None else min(since + 1, most + MOST_EXCESS), 0
