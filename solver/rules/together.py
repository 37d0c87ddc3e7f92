"""The units of an order side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

from solver.rules.base import Fault, Rule
from solver.rules.primitives import Automaton, Horizon, Primitive
from solver.rules.selector import value_of
from solver.rules.stretch import Stretch
from solver.unit import Unit

MEMORY = 100
"""How many idle slots before a horizon an order may bridge."""

_FEW, _MOST_SHARING = 16, 32
"""More than a few orders share the automata of a hard rule: a search is slow with one for each.

A shared one counts only the current block, so it overrates a split order. A score must not.
"""

Letter = str | Literal[False] | None
"""A unit's order, or False for one that the automaton does not follow. None is an idle slot."""
Block = tuple[Letter, int]
"""The order that the line is in, and how many of its units have come."""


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
        current, all_come = self._current(stretch), self.covers(horizon.first_slot)
        sizes = {
            value: units
            for value, units in horizon.supply(self.trait).items()
            if value is not None and units + (value == current) > 1
        }
        values = list(sizes)
        size = min(len(values) // _FEW + 1, _MOST_SHARING) if self.hard and all_come else 1
        traits = horizon.values(self.trait)[:-1]
        for start in range(0, len(values), size):
            own = {value: sizes[value] for value in values[start : start + size]}
            letters: list[Letter] = [*(each if each in own else False for each in traits), None]
            inside: Letter = current if current in own else False
            if all_come:
                yield Automaton.explore(stretch, letters, (inside, 0), partial(_on_leaving, own))
            else:
                yield Automaton.explore(stretch, letters, (current in own,) * 2, _on_return)


def _on_leaving(sizes: dict[str, int], state: Block, own: Letter) -> tuple[Block, int]:
    """Where all units are sure to come, paying early keeps a greedy pass out of dead ends."""
    inside, placed = state
    if own is None:
        return state, 0
    left = isinstance(inside, str) and own != inside and placed < sizes[inside]
    if own != inside and len(sizes) > 1:
        placed = 0
    return (own, min(placed + 1, sizes[own]) if isinstance(own, str) else placed), int(left)


def _on_return(state: tuple[bool, bool], own: Letter) -> tuple[tuple[bool, bool], int]:
    inside, begun = state
    if own is None:
        return state, 0
    is_own = own is not False
    return (is_own, begun or is_own), int(is_own and begun and not inside)
