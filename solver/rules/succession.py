"""Units that must not come right after certain others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from solver.rules.base import Fault, Rule
from solver.rules.primitives import Automaton, Horizon, Primitive
from solver.rules.selector import Selector
from solver.rules.stretch import Stretch
from solver.unit import Unit


@dataclass(frozen=True, kw_only=True)
class Succession(Rule):
    """None of `units` takes the slot after one of `not_after`. An idle slot parts the two."""

    kind = "succession"

    not_after: Selector

    def validate(self) -> None:
        chooses = self.units != Selector() or self.not_after != Selector()
        self.require(chooses, "it forbids every unit after every other; select some")
        self.require(self.range_length > 1, "its range has room for no pair")

    def options_read(self) -> frozenset[str]:
        return self.units.options_read() | self.not_after.options_read()

    def trait(self, unit: Unit | None) -> tuple[bool, bool]:
        return self.units.matches(unit), self.not_after.matches(unit)

    def concerns(self, unit: Unit) -> bool:
        return any(self.trait(unit))

    def reach_back(self, first_slot: int) -> int:
        return 1

    def judge(self, stretch: Stretch, placed: Sequence[Unit | None]) -> Iterator[Fault]:
        line = stretch.line(placed)
        for slot, unit in stretch.new(placed):
            if self.units.matches(unit) and self.not_after.matches(line.get(slot - 1)):
                yield slot, 1, "this unit must not follow the one before it"

    def compile(self, stretch: Stretch, horizon: Horizon) -> Iterator[Primitive]:
        def step(barred: bool, trait: tuple[bool, bool]) -> tuple[bool, int]:
            is_selected, bars_next = trait
            return bars_next, int(barred and is_selected)

        barred = bool(stretch.earlier) and self.not_after.matches(stretch.earlier[-1])
        yield Automaton.explore(stretch, list(map(self.trait, horizon.classes)), barred, step)
