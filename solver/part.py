"""Something that units use, and how steadily a sequence uses it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.unit import Unit


@dataclass(frozen=True, kw_only=True)
class Part:
    """A unit uses one of an `option`, or as many as its `attribute` says."""

    option: str | None = None
    attribute: str | None = None
    weight: float = 1

    def __post_init__(self) -> None:
        if (self.option is None) == (self.attribute is None):
            raise ValueError("a part needs either an option or an attribute")
        if not 0 < self.weight < math.inf:
            raise ValueError(f"weight of part {self.name!r} must be above 0, not {self.weight}")

    @property
    def name(self) -> str:
        return self.attribute or self.option or ""

    def use(self, unit: Unit | None) -> float:
        """A unit without the number uses none: it may be older than the part."""
        if unit is None:
            return 0.0
        if self.attribute is None:
            return float(self.option in unit.options)
        try:
            return unit.number(self.attribute)
        except (KeyError, ValueError):
            return 0.0


@dataclass(frozen=True)
class PartsFigures:
    """Of the distances between each part's use so far and an even pace, after each slot."""

    cost: float
    """The sum of their squares, by weight."""
    rms: float
    largest: float


def parts_figures(parts: Sequence[Part], placed: Sequence[Unit | None]) -> PartsFigures:
    each = figures_by_part(parts, placed)
    return PartsFigures(
        math.fsum(own.cost for own in each),
        math.sqrt(math.fsum(own.rms**2 for own in each) / max(len(each), 1)),
        max((own.largest for own in each), default=0.0),
    )


def figures_by_part(parts: Sequence[Part], placed: Sequence[Unit | None]) -> list[PartsFigures]:
    """The work grows with the uses, not with parts times slots: orders may have any options."""
    if not (slot_count := len(placed)):
        return [PartsFigures(0.0, 0.0, 0.0)] * len(parts)
    slots_with = defaultdict(list)
    for slot, unit in enumerate(placed, 1):
        for option in unit.options if unit else ():
            slots_with[option].append(slot)
    figures = []
    for part in parts:
        if part.option is None:
            slots, uses = list(range(1, slot_count + 1)), list(map(part.use, placed))
        else:
            slots, uses = slots_with[part.option], [1.0] * len(slots_with[part.option])
        # From one use to the next, the distance falls in a straight line.
        starts, used = np.array([0, *slots], np.float64), np.cumsum([0.0, *uses])
        lengths, rate = np.diff(starts, append=slot_count + 1), used[-1] / slot_count
        middles = used - rate * (starts + (lengths - 1) / 2)
        squares = float((lengths * (middles**2 + rate**2 * (lengths**2 - 1) / 12)).sum())
        largest = float((abs(middles) + abs(rate) * (lengths - 1) / 2).max())
        figures.append(PartsFigures(part.weight * squares, (squares / slot_count) ** 0.5, largest))
    return figures
