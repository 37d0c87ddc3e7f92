"""A run of a line's slots, with all that is needed to judge other contents for it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from sqlalchemy import Connection

from daemon.planning.rules import rules_in_force, with_allowance_for
from daemon.planning.units import Units, unit_of
from solver import Demand, Problem, Unit, pace
from solver.rules.base import Rule, Violation
from solver.rules.spread import Spread
from storage import changes, opening, sequence
from storage.records import Capacity, Placement

Placements = Sequence[Placement | None]


@dataclass(frozen=True)
class Window:
    units: Units
    capacities: Sequence[Capacity]
    rules: tuple[Rule, ...]
    first_slot: int
    earlier: tuple[Unit | None, ...]
    """The slots before `first_slot`, as far back as any rule looks, or the carry of parts."""
    placements: Placements
    """What is published from `first_slot` on."""

    def after(self, placements: Placements) -> "Window":
        """The window that is left once its first slots are filled with these."""
        first_slot = self.first_slot + len(placements)
        earlier = (*self.earlier, *self._units_in(placements))
        reach = _reach(self.units, self.rules, first_slot)
        return replace(
            self,
            first_slot=first_slot,
            earlier=earlier[max(0, len(earlier) - reach) :],
            placements=self.placements[len(placements) :],
        )

    def across_horizons(self) -> "Window":
        """Without the spread rules, which speak of one horizon and not of any stretch of a plan."""
        rules = tuple(rule for rule in self.rules if not isinstance(rule, Spread))
        return replace(self, rules=rules)

    def for_replanning(self, fixed: int, trusted: bool) -> "Window":
        """With allowances for all that follows the first `fixed` slots.

        A `trusted` plan was made under these rules, so it may keep what it has.
        """
        rest = self.after(self.placements[:fixed])
        placed = self._units_in(rest.placements)
        horizons = -(-sum(unit is not None for unit in placed) // self.units.config.horizon)

        def paid_for(rule: Rule) -> Iterable[Violation]:
            return rule.violations(rest.earlier, placed, rest.first_slot) if trusted else ()

        rules = tuple(with_allowance_for(rule, horizons, paid_for) for rule in self.rules)
        return replace(self, rules=rules)

    def problem(self, demands: Sequence[Demand]) -> Problem:
        config = self.units.config
        return Problem(
            demands,
            self.rules,
            self.earlier,
            self.first_slot,
            level=config.level,
            parts=config.solver_parts,
        )

    def as_problem(self, placements: Placements) -> tuple[Problem, list[int | None]]:
        """These placements as a problem and its slots, with one demand for each unit."""
        demands: list[Demand] = []
        slots: list[int | None] = []
        for unit in self._units_in(placements):
            slots.append(None if unit is None else len(demands))
            if unit is not None:
                demands.append(Demand(unit))
        return self.problem(demands), slots

    def hard_violations(self, placements: Placements) -> list[Violation]:
        placed = self._units_in(placements)
        return [
            violation
            for rule in self.rules
            if rule.hard
            for violation in rule.violations(self.earlier, placed, self.first_slot)
        ]

    def valid_start(self, placements: Placements) -> Placements:
        """As many of the first placements as keep every hard rule when the plan ends there."""
        while placements and (broken := self.hard_violations(placements)):
            first_broken = min(violation.slot for violation in broken) - self.first_slot
            placements = placements[: max(0, min(first_broken, len(placements) - 1))]
        return placements

    def cut_to(self, placements: Placements, length: int) -> Placements:
        """A valid start of at most `length` slots that ends on a unit, or else is empty."""
        while True:
            placements = self.valid_start(without_idle_end(placements[:length]))
            if not placements or placements[-1] is not None:
                return placements

    def _units_in(self, placements: Placements) -> list[Unit | None]:
        return [self.units.of(placed) if placed else None for placed in placements]


def read_window(
    connection: Connection, line: str, units: Units, first_slot: int, last_slot: int
) -> Window:
    capacities = changes.capacities_from(connection, line, first_slot)
    rules = rules_in_force(units.config, capacities, first_slot)
    oldest = first_slot - _reach(units, rules, first_slot)
    opened = opening.first_slot(connection, line)
    reach = first_slot - max(oldest, opened)
    slots = sequence.stretch(connection, line, first_slot - reach, max(last_slot, first_slot - 1))
    earlier = tuple(units.of(placed) if placed else None for placed in slots[:reach])
    if oldest < opened:
        carried = opening.units_from(connection, line, oldest)
        earlier = (*(each and unit_of(each, units.config) for each in carried), *earlier)
    return Window(units, capacities, rules, first_slot, earlier, units.at_real_pace(slots[reach:]))


def without_idle_end(placements: Placements) -> Placements:
    length = len(placements)
    while length and placements[length - 1] is None:
        length -= 1
    return placements[:length]


def _reach(units: Units, rules: Sequence[Rule], first_slot: int) -> int:
    of_parts = pace.REACH if units.config.level == "parts" else 0
    return max([of_parts, *(rule.reach_back(first_slot) for rule in rules)])
