"""Units that must, or must not, come right after certain others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from solver.rules.base import SHORTFALL, Fault, Rule
from solver.rules.findings import Obstacle
from solver.rules.primitives import Automaton, Horizon, Primitive
from solver.rules.selector import Selector
from solver.rules.stretch import Stretch
from solver.unit import Unit


@dataclass(frozen=True, kw_only=True)
class Succession(Rule):
    """Each of `units` follows none of `not_after`, and one of `only_after`.

    An idle slot parts two units, so it keeps the first and breaks the second.
    """

    kind = "succession"

    not_after: Selector | None = None
    only_after: Selector | None = None

    def validate(self) -> None:
        self.require(bool(self.not_after or self.only_after), "give not_after or only_after")
        chooses = self.units != Selector() or self.not_after != Selector()
        self.require(chooses, "it forbids every unit after every other; select some")
        self.require(self.range_length > 1, "its range has room for no pair")

    @property
    def shortfall_per_unit(self) -> int:
        return int(self.only_after is not None)

    def trait(self, unit: Unit | None) -> tuple[bool, bool, bool]:
        """Whether it is selected, bars the next unit, and leads the next unit."""
        bars, leads = (bool(own and own.matches(unit)) for own in (self.not_after, self.only_after))
        return self.units.matches(unit), bars, leads

    def concerns(self, unit: Unit) -> bool:
        return any(self.trait(unit))

    def obstacle(self, horizon: Horizon) -> Obstacle | None:
        if self.only_after is None or not self.covers(horizon.first_slot):
            return None
        follows, leads = horizon.selected(self.units), horizon.selected(self.only_after)
        followers = int(horizon.quantities[follows].sum())
        beginners = int(horizon.quantities[leads & ~follows].sum())
        beginners += any(map(self.only_after.matches, horizon.earlier[-1:]))
        # Even units that lead each other need one to begin with.
        chains = max(int(horizon.quantities[follows & ~leads].sum()), min(followers, 1))
        if (lacking := chains - beginners) <= 0:
            return None
        needed = f"each of {followers} units{self.units.words()} must follow a unit"
        cause = f"{needed}{self.only_after.words()}, but those are {lacking} too few"
        return Obstacle(cause, lacking)

    def reach_back(self, first_slot: int) -> int:
        return 1

    def judge(self, stretch: Stretch, placed: Sequence[Unit | None]) -> Iterator[Fault]:
        line = stretch.line(placed)
        for slot, unit in stretch.new(placed):
            if not self.units.matches(unit) or self.is_waived(slot - 1):
                continue
            if self.not_after and self.not_after.matches(line.get(slot - 1)):
                yield slot, 1, "this unit must not follow the one before it"
            if self.only_after and not self.only_after.matches(line.get(slot - 1)):
                cause = f"this unit must directly follow a unit{self.only_after.words()}"
                yield slot, 1, cause, SHORTFALL

    def compile(self, stretch: Stretch, horizon: Horizon) -> Iterator[Primitive]:
        def step(barred: bool, letter: tuple[bool, bool]) -> tuple[bool, int]:
            is_selected, bars_next = letter
            return bars_next, int(barred and is_selected)

        traits = horizon.values(self.trait)
        _, barred, led = self.trait(stretch.earlier[-1] if stretch.earlier else None)
        if self.not_after:
            letters = [(selected, bars) for selected, bars, _ in traits]
            yield Automaton.explore(stretch, letters, barred, step)
        if self.only_after:
            letters = [(selected, not leads) for selected, _, leads in traits]
            unled = not (led or self.is_waived(stretch.first - 1))
            yield Automaton.explore(stretch, letters, unled, step, is_minimum=True)
