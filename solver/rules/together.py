"""The units of an order side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from solver.rules.base import Fault, Rule
from solver.rules.primitives import Automaton, Horizon, Primitive
from solver.rules.selector import value_of
from solver.rules.stretch import Stretch
from solver.unit import Unit

MEMORY = 100
"""How many idle slots before a horizon an order may bridge."""

Letter = bool | None
"""Whether a unit is of the order. None is an idle slot."""


@dataclass(frozen=True, kw_only=True)
class Together(Rule):
    """An order costs 1 each time that other units interrupt it. Idle slots part nothing."""

    kind = "together"

    by: str | None = None
    """An attribute, or "variant", whose values are kept together in place of the orders."""

    def validate(self) -> None:
        self.require(self.range_length > 2, "its range has no room for an interruption")

    @property
    def wants_batches(self) -> bool:
        return True

    def keeps_whole(self, unit: Unit) -> bool:
        return self.trait(unit) is not None

    def trait(self, unit: Unit | None) -> str | None:
        if unit is None or not self.units.matches(unit):
            return None
        return unit.order if self.by is None else value_of(unit, self.by)

    def reach_back(self, first_slot: int) -> int:
        return MEMORY

    def _current(self, stretch: Stretch) -> str | None:
        return self.trait(next(filter(None, reversed(stretch.earlier)), None))

    def judge(self, stretch: Stretch, placed: Sequence[Unit | None]) -> Iterator[Fault]:
        current = self._current(stretch)
        begun = {current}
        for slot, unit in stretch.new(placed):
            if unit is not None and (value := self.trait(unit)) != current:
                if value is not None and value in begun:
                    yield slot, 1, f"other units have interrupted {self.by or 'order'} {value}"
                current = value
                begun.add(value)

    def compile(self, stretch: Stretch, horizon: Horizon) -> Iterator[Primitive]:
        current = self._current(stretch)
        for value, units in horizon.supply(self.trait).items():
            if value is None or units + (value == current) < 2:
                continue
            letters: list[Letter] = [*horizon.having(self.trait, value)[:-1].tolist(), None]
            if self.covers(horizon.first_slot):
                initial = value == current, 0
                yield Automaton.explore(stretch, letters, initial, partial(_on_leaving, units))
            else:
                yield Automaton.explore(stretch, letters, (value == current,) * 2, _on_return)


def _on_leaving(units: int, state: tuple[bool, int], own: Letter) -> tuple[tuple[bool, int], int]:
    """Where all units are sure to come, paying early keeps a greedy pass out of dead ends."""
    inside, placed = state
    if own is None:
        return state, 0
    return (own, min(placed + own, units)), int(inside and not own and placed < units)


def _on_return(state: tuple[bool, bool], own: Letter) -> tuple[tuple[bool, bool], int]:
    inside, begun = state
    return (state, 0) if own is None else ((own, begun or own), int(own and begun and not inside))
