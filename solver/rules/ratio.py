"""At most, or at least, H units in any N slots in a row."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, groupby
from typing import Self

import numpy as np

from solver.arrays import Integers
from solver.rules.amounts import STEPS, in_steps, number_of, tidy
from solver.rules.base import FOLDED, LARGEST, SHORTFALL, Fault, Rule, RuleError, Violation
from solver.rules.findings import Allowed, Obstacle
from solver.rules.primitives import UNLIMITED, Horizon, Primitive, Windows
from solver.rules.selector import value_of
from solver.rules.stretch import Stretch
from solver.unit import Unit

_HEADROOM = 16
"""A unit counts in full up to at least so many times the limit on a sum."""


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
    by: str | None = None
    """An attribute, or "variant": each of its values has the maximum on its own."""
    sum: str | None = field(default=None, metadata=FOLDED)
    """An attribute that holds a number: the maximum limits its sum, and not the units."""
    whole_windows: bool = False
    """Leave out the windows of a soft maximum that are cut off at either end."""
    changes: tuple[CapacityChange, ...] = ()
    """Where they overlap, the last one holds."""

    def validate(self) -> None:
        self.require_between(1, LARGEST, "of")
        largest = min(LARGEST, UNLIMITED // _HEADROOM // self.of) if self.sum else self.of
        self.require_between(0, largest, "at_most", "at_least")
        self.require(self._counts_all or not self.at_least, "by and sum go with at_most alone")
        self.require(self.at_most is not None or bool(self.at_least), "give at_most or at_least")
        if self.at_least:
            fits = self.at_most is None or self.at_least <= self.at_most
            self.require(fits, "at_least is more than at_most")
            self.require(self.of <= self.range_length, "its range is shorter than one window")
        self.require(not (self.whole_windows and self.hard), "whole_windows needs a priority")
        self.require(not (self.sum and self.changes), "the limit on a sum cannot be changed")
        for change in self.changes:
            self.require(1 <= change.of <= LARGEST, f"of must lie between 1 and {LARGEST}")
            self.require(0 <= change.at_most <= change.of, "at_most must lie between 0 and of")
            self.require(change.from_slot <= change.to_slot, "to_slot lies before from_slot")

    @property
    def _counts_all(self) -> bool:
        """Whether each selected unit counts 1, all against the same limit."""
        return self.by is None and self.sum is None

    @cached_property
    def _steps(self) -> int:
        """The parts of 1 to which a sum counts: as fine as the search's whole numbers allow."""
        steps = STEPS if self.sum else 1
        while steps > 1 and (self.at_most or 0) * steps * _HEADROOM > self._heaviest:
            steps //= 10
        return steps

    @cached_property
    def _heaviest(self) -> int:
        return (UNLIMITED - 1) // (self.reach_back(1) + 1)

    def numbers_read(self) -> frozenset[str]:
        return frozenset([self.sum] if self.sum else [])

    def _value(self, unit: Unit | None) -> str | None:
        if unit is None or not self.units.matches(unit):
            return None
        return "" if self.by is None else value_of(unit, self.by)

    def _weight(self, unit: Unit | None) -> int:
        if unit is None or self._value(unit) is None:
            return 0
        if self.sum is None:
            return 1
        return min(in_steps(number_of(unit, self.sum), self._steps), self._heaviest)

    def trait(self, unit: Unit) -> Hashable:
        if self._counts_all:
            return self.units.matches(unit)
        return (self._value(unit), weight) if (weight := self._weight(unit)) else None

    def with_capacity(self, *, at_most: int, of: int, from_slot: int, to_slot: int) -> Self:
        if self.sum:
            raise RuleError(f"{self.name!r} limits a sum; waive it, or change the configuration")
        change = CapacityChange(at_most=at_most, of=of, from_slot=from_slot, to_slot=to_slot)
        return replace(self, changes=(*self.changes, change))

    def with_history(self, versions: Sequence[Rule]) -> Self:
        ratios = (own for own in versions if isinstance(own, Ratio) and own.sum == self.sum)
        changes = [change for ratio in ratios for change in ratio.changes]
        latest_last = tuple(dict.fromkeys(changes[::-1]))[::-1]
        return replace(super().with_history(versions), changes=latest_last)

    def least_share(self) -> Fraction:
        return Fraction(self.at_least or 0, self.of)

    def since(self, first_slot: int) -> Self:
        current = tuple(change for change in self.changes if change.to_slot >= first_slot)
        return replace(super().since(first_slot), changes=current)

    @property
    def shortfall_per_unit(self) -> int:
        return self.of if self.at_least else 0

    def units_lacking(self, missed: Sequence[Violation]) -> int:
        """One unit mends every window that holds it, and does most in a window's last slot."""
        added: list[int] = []
        for violation in sorted(missed, key=lambda each: each.slot):
            inside = len(added) - bisect_right(added, violation.slot - self.of)
            added += [violation.slot] * int(violation.amount - inside)
        return len(added)

    def longest_gap(self) -> int | None:
        return self.of - 1 if self.at_least and not self.ranged else None

    def mean_load(self, horizon: Horizon) -> tuple[float, float] | None:
        if self.sum is None or self.by is not None:
            return None
        total = int(horizon.quantities @ horizon.values(self._weight)) / self._steps
        return total / horizon.slot_count, (self.at_most or 0) / self.of

    def obstacle(self, horizon: Horizon) -> Obstacle | None:
        if self.sum is None or not self.covers(horizon.first_slot):
            return None
        heaviest = max(weight for weight, units in horizon.supply(self._weight).items() if units)
        if (own := tidy(heaviest / self._steps)) <= (self.at_most or 0):
            return None
        cause = f"one unit has {self.sum} {own}, but at most {self.at_most} are allowed"
        return Obstacle(cause, None, horizon.having(self._weight, heaviest))

    def allowed_at(self, slot: int) -> Allowed:
        most, width = self.maximum_at(slot) or (None, self.of)
        return Allowed(most, self.at_least, width, self.sum or "units")

    def loads(self, line: Sequence[Unit | None], widths: Sequence[int]) -> Sequence[float]:
        """With `by`, that of the value of each slot's unit."""
        totals, first = self._totals(line), len(line) - len(widths) + 1
        loads = []
        for end, width in enumerate(widths, first):
            own = totals.get(self._value(line[end - 1]) if self.by else "")
            loads.append(tidy((own[end] - own[max(0, end - width)]) / self._steps) if own else 0)
        return loads

    def _totals(self, line: Sequence[Unit | None]) -> dict[str | None, list[int]]:
        """By value, the running total of the weights."""
        units = [(self._value(unit), self._weight(unit)) for unit in line]
        values = dict.fromkeys(value for value, weight in units if weight) if self.by else [""]
        return {
            value: [0, *accumulate(weight if own == value else 0 for own, weight in units)]
            for value in values
        }

    def maximum_at(self, slot: int) -> tuple[int, int] | None:
        for change in reversed(self.changes):
            if change.from_slot <= slot <= change.to_slot:
                return change.at_most, change.of
        return None if self.at_most is None else (self.at_most, self.of)

    def plain_ratio(self) -> tuple[int, int] | None:
        plain = self.hard and self._counts_all
        plain &= not (self.ranged or self.at_least or self.changes)
        return (self.at_most, self.of) if plain and self.at_most else None

    def ratio_in(self, stretch: Stretch) -> tuple[int, int] | None:
        ends = self._window_ends(stretch)
        edges = [edge for each in self.changes for edge in (each.from_slot, each.to_slot + 1)]
        maxima = {self.maximum_at(slot) for slot in (stretch.first, *edges) if slot in ends}
        is_cut = not self.hard and ends[-1] < stretch.last + self.reach_back(stretch.first)
        is_plain = len(maxima) == 1 and not (self.at_least or self.whole_windows or is_cut)
        return maxima.pop() if is_plain and self._counts_all else None

    def nearest_ratio(self) -> tuple[int, int] | None:
        is_near = self._counts_all and not self.ranged
        return (self.at_most, self.of) if self.at_most and is_near else None

    def implies_nearest_ratio(self) -> bool:
        if not (self.hard and self.at_most and self._counts_all) or self.ranged:
            return False
        return all(each.at_most <= self.at_most and each.of >= self.of for each in self.changes)

    def bars_from(self) -> int | None:
        if self.at_most != 0 or not (self.never_ends and self._counts_all):
            return None
        changed = (change.to_slot + 1 for change in self.changes)
        return max(self.from_slot or 1, self.last_waived_slot + 1, *changed)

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
        for value, totals in self._totals(list(stretch.line(placed).values())).items():
            yield from self._judge_value(stretch, totals, f" of {value}" if value else "")

    def _judge_value(self, stretch: Stretch, totals: list[int], which: str) -> Iterator[Fault]:
        def load(first: int, last: int) -> int:
            before = max(first, stretch.opens) - stretch.opens
            return totals[min(last, stretch.last) + 1 - stretch.opens] - totals[before]

        for slot in self._window_ends(stretch):
            if maximum := self.maximum_at(slot):
                at_most, of = maximum
                first = slot - of + 1
                if first > stretch.last or (self.whole_windows and first < stretch.opens):
                    continue
                excess = load(first, slot) - at_most * self._steps
                if excess > 0 and (not self.hard or load(slot, slot)):
                    found = f"{tidy(load(first, slot) / self._steps)} {self.sum or 'units'}{which}"
                    cause = f"{found} in {of} slots, but at most {at_most} are allowed"
                    yield min(slot, stretch.last), 1 if self.hard else excess / self._steps, cause
        if self.at_least:
            for slot in range(max(stretch.first, stretch.opens + self.of - 1), stretch.last + 1):
                first = slot - self.of + 1
                count, first_new = load(first, slot), max(first, stretch.first)
                unused = slot - first_new + 1 - load(first_new, slot)
                if (missing := min(self.at_least - count, unused)) > 0:
                    needed = f"at least {self.at_least} are needed"
                    cause = f"{count} units in {self.of} slots, but {needed}"
                    yield slot, missing, cause, SHORTFALL

    def compile(self, stretch: Stretch, horizon: Horizon) -> Iterator[Primitive]:
        weights = np.array(horizon.values(self._weight))
        held = [(self._value(unit), self._weight(unit)) for unit in stretch.earlier]
        for value in self._values_at_risk(stretch, horizon) if self.by else [""]:
            own = weights * horizon.having(self._value, value)
            yield from self._maximums(stretch, own, [each * (of == value) for of, each in held])
        if self.at_least:
            lasts = np.arange(max(stretch.first, stretch.opens + self.of - 1), stretch.last + 1)
            window = stretch, weights, lasts - self.of + 1, lasts
            uses = [weight for _, weight in held]
            yield Windows.over(*window, held=uses, least=self.at_least, is_minimum=True)

    def _values_at_risk(self, stretch: Stretch, horizon: Horizon) -> list[str]:
        """Those with enough units to break a maximum."""
        units = Counter(horizon.supply(self._value)) + Counter(map(self._value, stretch.earlier))
        safe = 0 if self.sum or self.changes else self.at_most or 0
        return [value for value, count in units.items() if value is not None and count > safe]

    def _maximums(self, stretch: Stretch, weights: Integers, held: list[int]) -> Iterator[Windows]:
        divisor = int(np.gcd.reduce(np.r_[self._steps, weights, held].astype(np.int64)))
        weights, held = weights // divisor, [weight // divisor for weight in held]
        for maximum, slots in groupby(self._window_ends(stretch), self.maximum_at):
            if maximum is not None:
                at_most, of = maximum
                lasts = np.array(list(slots))
                blamed_from = int(lasts[0]) if self.hard else None
                lasts = lasts[lasts - of < stretch.last]
                if self.whole_windows:
                    lasts = lasts[lasts - of + 1 >= stretch.opens]
                window = stretch, weights, lasts - of + 1, lasts
                most = at_most * self._steps // divisor
                windows = Windows.over(*window, held=held, most=most, blamed_from=blamed_from)
                yield replace(windows, scale=divisor / self._steps)
