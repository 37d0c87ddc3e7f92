"""At most, or at least, H units in any N slots in a row."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby
from typing import Self

import numpy as np

from solver.rules.base import LARGEST, SHORTFALL, Fault, Rule
from solver.rules.primitives import Horizon, Primitive, Windows
from solver.rules.stretch import Stretch
from solver.unit import Unit


@dataclass(frozen=True, kw_only=True)
class CapacityChange:
    """Another maximum for a range of slots. Its windows look back beyond `from_slot`."""

    at_most: int
    of: int
    from_slot: int
    to_slot: int


@dataclass(frozen=True, kw_only=True)
class Ratio(Rule):
    """A hard maximum blames each new unit that is one too many; a soft one adds up its windows."""

    kind = "ratio"

    at_most: int | None = None
    at_least: int | None = None
    of: int
    whole_windows: bool = False
    """Leave out the windows of a soft maximum that are cut off at either end."""
    changes: tuple[CapacityChange, ...] = ()
    """Where they overlap, the last one holds."""

    def validate(self) -> None:
        self.require_between(1, LARGEST, "of")
        self.require_between(0, self.of, "at_most", "at_least")
        self.require(self.at_most is not None or bool(self.at_least), "give at_most or at_least")
        if self.at_least:
            fits = self.at_most is None or self.at_least <= self.at_most
            self.require(fits, "at_least is more than at_most")
            self.require(self.of <= self.range_length, "its range is shorter than one window")
        self.require(not (self.whole_windows and self.hard), "whole_windows needs a priority")
        for change in self.changes:
            self.require(1 <= change.of <= LARGEST, f"of must lie between 1 and {LARGEST}")
            self.require(0 <= change.at_most <= change.of, "at_most must lie between 0 and of")
            self.require(change.from_slot <= change.to_slot, "to_slot lies before from_slot")

    def with_capacity(self, *, at_most: int, of: int, from_slot: int, to_slot: int) -> "Ratio":
        change = CapacityChange(at_most=at_most, of=of, from_slot=from_slot, to_slot=to_slot)
        return replace(self, changes=(*self.changes, change))

    def since(self, first_slot: int) -> Self:
        current = tuple(change for change in self.changes if change.to_slot >= first_slot)
        return replace(super().since(first_slot), changes=current)

    @property
    def shortfall_per_unit(self) -> int:
        return self.of if self.at_least else 0

    def maximum_at(self, slot: int) -> tuple[int, int] | None:
        for change in reversed(self.changes):
            if change.from_slot <= slot <= change.to_slot:
                return change.at_most, change.of
        return None if self.at_most is None else (self.at_most, self.of)

    def plain_ratio(self) -> tuple[int, int] | None:
        plain = self.hard and not (self.ranged or self.at_least or self.changes)
        return (self.at_most, self.of) if plain and self.at_most else None

    def ratio_in(self, stretch: Stretch) -> tuple[int, int] | None:
        ends = self._window_ends(stretch)
        edges = [edge for each in self.changes for edge in (each.from_slot, each.to_slot + 1)]
        maxima = {self.maximum_at(slot) for slot in (stretch.first, *edges) if slot in ends}
        is_cut = not self.hard and ends[-1] < stretch.last + self.reach_back(stretch.first)
        is_plain = len(maxima) == 1 and not (self.at_least or self.whole_windows or is_cut)
        return maxima.pop() if is_plain else None

    def nearest_ratio(self) -> tuple[int, int] | None:
        return (self.at_most, self.of) if self.at_most and not self.ranged else None

    def implies_nearest_ratio(self) -> bool:
        if not (self.hard and self.at_most) or self.ranged:
            return False
        return all(each.at_most <= self.at_most and each.of >= self.of for each in self.changes)

    def bars_from(self) -> int | None:
        if self.at_most != 0 or not self.never_ends:
            return None
        return max(
            self.from_slot or 1, *(each.to_slot + 1 for each in (*self.changes, *self.waivers)), 1
        )

    def longest_wait(self, slot: int) -> int:
        return super().longest_wait(slot) + max(
            [0, *(each.to_slot - slot for each in self.changes)]
        )

    def reach_back(self, first_slot: int) -> int:
        return max([self.of, *(change.of for change in self.changes)]) - 1

    def _window_ends(self, stretch: Stretch) -> range:
        overhang = 0 if self.hard or self.whole_windows else self.reach_back(stretch.first)
        return range(stretch.first, min(stretch.last + overhang, stretch.closes) + 1)

    def judge(self, stretch: Stretch, placed: Sequence[Unit | None]) -> Iterator[Fault]:
        totals = [0, *accumulate(map(self.units.matches, stretch.line(placed).values()))]

        def load(first: int, last: int) -> int:
            before = max(first, stretch.opens) - stretch.opens
            return totals[min(last, stretch.last) + 1 - stretch.opens] - totals[before]

        for slot in self._window_ends(stretch):
            if maximum := self.maximum_at(slot):
                at_most, of = maximum
                first = slot - of + 1
                if first > stretch.last or (self.whole_windows and first < stretch.opens):
                    continue
                count = load(first, slot)
                if count > at_most and (not self.hard or load(slot, slot)):
                    cause = f"{count} units in {of} slots, but at most {at_most} are allowed"
                    yield min(slot, stretch.last), 1 if self.hard else count - at_most, cause
        if self.at_least:
            for slot in range(max(stretch.first, stretch.opens + self.of - 1), stretch.last + 1):
                first = slot - self.of + 1
                count, first_new = load(first, slot), max(first, stretch.first)
                unused = slot - first_new + 1 - load(first_new, slot)
                if (missing := min(self.at_least - count, unused)) > 0:
                    needed = f"at least {self.at_least} are needed"
                    yield (
                        slot,
                        missing,
                        f"{count} units in {self.of} slots, but {needed}",
                        SHORTFALL,
                    )

    def compile(self, stretch: Stretch, horizon: Horizon) -> Iterator[Primitive]:
        selected = horizon.selected(self.units)
        held = [self.units.matches(unit) for unit in stretch.earlier]
        for maximum, slots in groupby(self._window_ends(stretch), self.maximum_at):
            if maximum is not None:
                at_most, of = maximum
                lasts = np.array(list(slots))
                blamed_from = int(lasts[0]) if self.hard else None
                lasts = lasts[lasts - of < stretch.last]
                if self.whole_windows:
                    lasts = lasts[lasts - of + 1 >= stretch.opens]
                firsts = lasts - of + 1
                yield Windows.over(
                    stretch,
                    selected,
                    firsts,
                    lasts,
                    held=held,
                    most=at_most,
                    blamed_from=blamed_from,
                )
        if self.at_least:
            lasts = np.arange(max(stretch.first, stretch.opens + self.of - 1), stretch.last + 1)
            firsts = lasts - self.of + 1
            yield Windows.over(
                stretch, selected, firsts, lasts, held=held, least=self.at_least, is_minimum=True
            )
