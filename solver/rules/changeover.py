"""Few changes of an attribute, such as the colour, from one unit to the next."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from solver.rules.base import LARGEST, Fault, PaidFor, Rule
from solver.rules.batches import fewest_batches
from solver.rules.findings import Obstacle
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

    def for_horizons(self, horizons: int, paid_for: PaidFor, growing: bool) -> Self:
        if not (self.hard and self.at_most and self.to_slot is None):
            return self
        paid = int(sum(violation.amount for violation in paid_for(replace(self, at_most=0))))
        allowed = max(self.at_most * max(horizons, 1), paid + self.at_most * growing)
        return replace(self, at_most=min(allowed, LARGEST))

    def obstacle(self, horizon: Horizon) -> Obstacle | None:
        if not (self.hard and (excess := self.least_cost(horizon, ()))):
            return None
        cost = f"the changes of {self.by} cost at least {excess + (self.at_most or 0)}"
        return Obstacle(f"{cost}, but at most {self.at_most} is allowed", None)

    def least_cost(self, horizon: Horizon, rules: Sequence[Rule]) -> int:
        """From the batches that each value needs, given what the hard rules allow in one batch."""
        if self.ranged:
            return 0
        supply = {value for value, units in horizon.supply(self.trait).items() if units}
        batches = fewest_batches(self, horizon, rules)
        values = supply.union(map(self.trait, horizon.earlier)) - {None}
        pairs = ((old, new) for old in values for new in values - {old})
        cheapest = min((self.cost_of(*pair) for pair in pairs), default=0) if self.costs else 1
        held = map(self.trait, reversed(horizon.earlier[-MEMORY:]))
        current = next((value for value in held if value is not None), None)
        changes = batches - 1 if current is None or current in supply else batches
        return max(0, changes * cheapest * (len(values) > 1) - (self.at_most or 0))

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
        values = horizon.values(self.trait)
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
