"""A least number of other slots between two units."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from solver.rules.base import Fault, Rule
from solver.rules.primitives import Automaton, Horizon, Primitive, Windows
from solver.rules.stretch import Stretch
from solver.unit import Unit

WIDEST = 10_000
"""For a soft rule, the search keeps a state for each slot of the gap."""


@dataclass(frozen=True, kw_only=True)
class Spacing(Rule):
    """A unit that comes too soon costs the slots that are missing. Idle slots count as space."""

    kind = "spacing"

    at_least: int

    def validate(self) -> None:
        self.require_between(1, WIDEST, "at_least")

    def plain_ratio(self) -> tuple[int, int] | None:
        return self.nearest_ratio() if self.hard else None

    def ratio_in(self, stretch: Stretch) -> tuple[int, int] | None:
        return 1, self.at_least + 1

    def nearest_ratio(self) -> tuple[int, int] | None:
        return None if self.ranged else (1, self.at_least + 1)

    def reach_back(self, first_slot: int) -> int:
        return self.at_least

    def judge(self, stretch: Stretch, placed: Sequence[Unit | None]) -> Iterator[Fault]:
        uses = [slot for slot, unit in stretch.line(placed).items() if self.units.matches(unit)]
        for previous, slot in pairwise(uses):
            between = slot - previous - 1
            if slot >= stretch.first and between < self.at_least:
                cause = f"{between} slots between two units, but {self.at_least} are needed"
                yield slot, self.at_least - between, cause

    def compile(self, stretch: Stretch, horizon: Horizon) -> Iterator[Primitive]:
        selected = horizon.selected(self.units)
        held = [self.units.matches(unit) for unit in stretch.earlier]
        if self.hard:
            lasts = np.arange(stretch.first, stretch.last + 1)
            firsts = lasts - self.at_least
            yield Windows.over(
                stretch, selected, firsts, lasts, held=held, most=1, blamed_from=stretch.first
            )
            return

        def step(to_wait: int, is_selected: bool) -> tuple[int, int]:
            return (self.at_least, to_wait) if is_selected else (max(to_wait - 1, 0), 0)

        to_wait = self.at_least - held[::-1].index(True) if any(held) else 0
        yield Automaton.explore(stretch, selected.tolist(), to_wait, step)
