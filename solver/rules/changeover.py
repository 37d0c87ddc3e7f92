"""Few changes of an attribute, such as the colour, from one unit to the next."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from solver.rules.base import LARGEST, Fault, Rule
from solver.rules.primitives import Automaton, Horizon, Primitive
from solver.rules.selector import value_of
from solver.rules.stretch import Stretch
from solver.unit import Unit

MEMORY = 100
"""How many slots before a horizon are searched for the value that the line was left at."""


@dataclass(frozen=True, kw_only=True)
class Changeover(Rule):
    """Idle slots, and units that are not selected or lack the attribute, change nothing."""

    kind = "changeover"

    by: str
    """An attribute, or "variant"."""
    costs: Mapping[str, Mapping[str, int]] = field(default_factory=dict, hash=False)
    """The cost of a change from one value to another, where it is not 1."""
    at_most: int | None = None
    """The cost that is allowed in each range that has an end, or else in each horizon."""

    def validate(self) -> None:
        self.require_between(0, LARGEST, "at_most")
        self.require(not self.hard or self.at_most is not None, "give a priority, or at_most")
        for old, row in self.costs.items():
            self.require(not row.get(old), f"{old!r} after {old!r} is no change and has no cost")
            fits = all(0 <= cost <= LARGEST for cost in row.values())
            self.require(fits, f"the costs after {old!r} must lie between 0 and {LARGEST}")

    def trait(self, unit: Unit | None) -> str | None:
        return value_of(unit, self.by) if unit and self.units.matches(unit) else None

    @property
    def wants_batches(self) -> bool:
        return True

    def cost_of(self, old: str | None, new: str | None) -> int:
        if old is None or new is None or old == new:
            return 0
        return self.costs.get(old, {}).get(new, 1)

    @property
    def _shares_allowance(self) -> bool:
        return self.to_slot is not None and bool(self.at_most)

    def reach_back(self, first_slot: int) -> int:
        return self.slots_into_range(first_slot) if self._shares_allowance else MEMORY

    def judge(self, stretch: Stretch, placed: Sequence[Unit | None]) -> Iterator[Fault]:
        current, paid = None, 0
        for slot, unit in stretch.line(placed).items():
            if (value := self.trait(unit)) is None:
                continue
            cost = self.cost_of(current, value)
            if slot >= stretch.first or self._shares_allowance:
                paid += cost
            amount = min(cost, paid - (self.at_most or 0))
            if slot >= stretch.first and amount > 0:
                yield slot, amount, f"{self.by} changes from {current} to {value}"
            current = value

    def compile(self, stretch: Stretch, horizon: Horizon) -> Iterator[Primitive]:
        """The table grows with the square of the values, so it is not explored step by step."""
        current, allowance = None, self.at_most or 0
        for value in map(self.trait, stretch.earlier):
            if self._shares_allowance:
                allowance = max(allowance - self.cost_of(current, value), 0)
            current = current if value is None else value
        values = list(map(self.trait, horizon.classes))
        letters = {value: letter for letter, value in enumerate(dict.fromkeys(values))}
        named = (value for value in letters if value is not None)
        states = {value: state for state, value in enumerate(dict.fromkeys([current, *named]))}
        staying = np.arange(len(states))[:, np.newaxis]
        targets = np.array([-1 if value is None else states[value] for value in letters])
        following = np.where(targets < 0, staying, targets)
        costs = (following != staying).astype(np.int64)
        if current is None:
            costs[0] = 0
        for old in self.costs.keys() & states.keys():
            for new in self.costs[old].keys() & letters.keys():
                costs[states[old], letters[new]] = self.costs[old][new]
        yield Automaton(
            np.array([letters[value] for value in values]),
            following,
            costs,
            np.zeros(len(states), np.int64),
            stretch.offset,
            stretch.offset + len(stretch),
            allowance,
        )
