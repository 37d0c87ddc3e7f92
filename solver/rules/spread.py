"""Units at an even pace over the horizon, whatever their variants."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from solver.rules.base import LARGEST, Fault, Rule
from solver.rules.primitives import Horizon, Primitive, Windows
from solver.rules.selector import Selector, value_of
from solver.rules.stretch import Stretch
from solver.unit import Unit


@dataclass(frozen=True, kw_only=True)
class Spread(Rule):
    """After each slot, the units so far are within `tolerance` of their share of the horizon."""

    kind = "spread"
    reads_quantities = True

    by: str | None = None
    """An attribute, or "variant": each of its values is spread on its own."""
    tolerance: int = 1

    def validate(self) -> None:
        self.require_between(1, LARGEST, "tolerance")
        self.require(self.by is not None or self.units != Selector(), "give by, or select units")

    @property
    def judges_whole_horizon(self) -> bool:
        return True

    def trait(self, unit: Unit | None) -> str | None:
        if unit is None or not self.units.matches(unit):
            return None
        return "" if self.by is None else value_of(unit, self.by)

    def unwaived(self, first: int, last: int) -> Iterator[tuple[int, int]]:
        """The pace runs on through a waiver, which only excuses its own slots."""
        yield first, last

    def reach_back(self, first_slot: int) -> int:
        return 0

    def judge(self, stretch: Stretch, placed: Sequence[Unit | None]) -> Iterator[Fault]:
        totals = Counter(value for value in map(self.trait, placed) if value is not None)
        so_far: Counter[str | None] = Counter()
        for passed, (slot, unit) in enumerate(stretch.new(placed), 1):
            so_far[self.trait(unit)] += 1
            for value, total in totals.items():
                # Scaled by the number of slots, to stay in whole numbers.
                distance = abs(so_far[value] * len(placed) - passed * total)
                if distance > self.tolerance * len(placed) and not self.is_waived(slot):
                    amount = math.ceil(Fraction(distance, len(placed))) - self.tolerance
                    what = (
                        f"{so_far[value]} units of {value}" if value else f"{so_far[value]} units"
                    )
                    even = passed * total / len(placed)
                    yield slot, amount, f"{what} so far, where an even pace has {even:.1f}"

    def compile(self, stretch: Stretch, horizon: Horizon) -> Iterator[Primitive]:
        passed = 1 + np.flatnonzero(
            [not self.is_waived(stretch.first + at) for at in range(len(stretch))]
        )
        for value, total in horizon.supply(self.trait).items():
            if value is None:
                continue
            selected, shares = horizon.having(self.trait, value), passed * total
            yield Windows.over(
                stretch,
                selected,
                stretch.first,
                stretch.first + passed - 1,
                least=-(-shares // horizon.slot_count) - self.tolerance,
                most=shares // horizon.slot_count + self.tolerance,
            )
