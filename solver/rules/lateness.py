"""Units built by their due slot."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from solver.rules.base import LARGEST, Fault, Rule
from solver.rules.primitives import UNLIMITED, Horizon, Primitive, SlotWindows
from solver.rules.stretch import Stretch
from solver.unit import Unit


@dataclass(frozen=True, kw_only=True)
class Lateness(Rule):
    """A late unit costs the slots by which it is late. One with no due slot is never late."""

    kind = "lateness"
    reads_due_slots = True

    grace: int = 0
    """Slots after the due one that still count as on time."""

    def validate(self) -> None:
        self.require_between(0, LARGEST, "grace")

    def trait(self, unit: Unit | None) -> int | None:
        if unit is None or unit.due_slot is None or not self.units.matches(unit):
            return None
        return unit.due_slot + self.grace

    def grace_for(self, unit: Unit) -> int | None:
        return self.grace if self.units.matches(unit) else None

    def reach_back(self, first_slot: int) -> int:
        return 0

    def judge(self, stretch: Stretch, placed: Sequence[Unit | None]) -> Iterator[Fault]:
        for slot, unit in stretch.new(placed):
            if (due := self.trait(unit)) is not None and slot > due:
                yield slot, slot - due, f"the unit is {slot - due} slots late"

    def compile(self, stretch: Stretch, horizon: Horizon) -> Iterator[Primitive]:
        due = [
            UNLIMITED if slot is None else min(slot - horizon.first_slot, UNLIMITED)
            for slot in horizon.values(self.trait)
        ]
        earliest = np.full(len(due), -UNLIMITED)
        yield SlotWindows(earliest, np.array(due), stretch.offset, stretch.offset + len(stretch))
