"""The units and slots for which rules are compiled."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from solver.arrays import Flags, Integers
from solver.rules.selector import Selector
from solver.unit import Unit

Value = TypeVar("Value", bound=Hashable)


@dataclass(frozen=True)
class Horizon:
    """It reads each class once for a rule, however often the rule's range comes again."""

    classes: Sequence[Unit | None]
    """One unit for each set of interchangeable ones, and last None for the idle slot."""
    quantities: Integers
    earlier: Sequence[Unit | None]
    first_slot: int
    slot_count: int
    asked_slots: int = 0
    """Minimums are asked as if the horizon had at least so many slots."""
    _known: dict[Hashable, Any] = field(default_factory=dict, init=False, compare=False)

    def values(self, read: Callable[[Unit | None], Value]) -> list[Value]:
        """By class."""
        if read not in self._known:
            self._known[read] = list(map(read, self.classes))
        return list(self._known[read])

    def selected(self, selector: Selector) -> Flags:
        if selector not in self._known:
            self._known[selector] = np.array(self.values(selector.matches))
        return np.array(self._known[selector])

    def supply(self, read: Callable[[Unit | None], Value]) -> dict[Value, int]:
        """How many units have each value."""
        if (key := ("supply", read)) not in self._known:
            totals = self._known[key] = {}
            for value, quantity in zip(self.values(read), self.quantities.tolist(), strict=True):
                totals[value] = totals.get(value, 0) + quantity
        return dict(self._known[key])

    def having(self, read: Callable[[Unit | None], Hashable], value: Hashable) -> Flags:
        """The classes that have this value."""
        if (key := ("having", read)) not in self._known:
            numbers = {own: number for number, own in enumerate(self.supply(read))}
            self._known[key] = numbers, np.array([numbers[own] for own in self.values(read)])
        numbers, by_class = self._known[key]
        return np.asarray(by_class == numbers.get(value, -1))
