"""A run of a line's slots, with all that is needed to judge other contents for it."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

from sqlalchemy import Connection

from daemon.messages import Notice
from daemon.planning.rules import rules_in_force
from daemon.planning.shortage import Shortage, by_rule, minimums, read_shortage
from daemon.planning.units import TimedUnit, Units, unit_of
from solver import Demand, Problem, Unit, pace
from solver.rules.base import Rule, Violation
from solver.rules.placement import PLACEMENT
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
    shortage: Shortage = field(default_factory=Shortage)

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
        rules = tuple(rule for rule in self.rules if not rule.reads_quantities)
        return replace(self, rules=rules)

    def for_replanning(self, fixed: int, trusted: bool, growing: bool = False) -> "Window":
        """With allowances for all that follows the first `fixed` slots.

        A `trusted` plan was made under these rules, so it may keep what it has. A `growing` one
        gets a horizon of open units too.
        """
        rest = self.after(self.placements[:fixed])
        placed = self._units_in(rest.placements)
        horizons = -(-sum(unit is not None for unit in placed) // self.units.config.horizon)

        def paid_for(rule: Rule) -> Iterable[Violation]:
            return rule.violations(rest.earlier, placed, rest.first_slot) if trusted else ()

        rules = tuple(rule.for_horizons(horizons, paid_for, growing) for rule in self.rules)
        missed = rest.shortfalls(rest.placements) if trusted else {}
        standing = {name: sum(each.amount for each in own) for name, own in missed.items()}
        return replace(self, rules=rules, shortage=replace(self.shortage, standing=standing))

    def problem(self, demands: Sequence[Demand]) -> Problem:
        config = self.units.config
        return Problem(
            [Demand(self._in_force(each.unit), each.quantity) for each in demands],
            self.rules,
            self.earlier,
            self.first_slot,
            allow_shortage=self.shortage.is_possible,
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
        placed = [unit and self._in_force(unit) for unit in self._units_in(placements)]
        return [
            violation
            for rule in (*self.rules, PLACEMENT)
            if rule.hard
            for violation in rule.violations(self.earlier, placed, self.first_slot)
        ]

    def misses_a_soft_rule(self, placements: Placements) -> bool:
        placed = self._units_in(placements)
        soft = (rule for rule in self.rules if not rule.hard)
        return any(any(rule.violations(self.earlier, placed, self.first_slot)) for rule in soft)

    def shortfalls(self, placements: Placements) -> dict[str, list[Violation]]:
        """By rule, the hard minimums that are missed."""
        if not (rules := minimums(self.rules)):
            return {}
        return by_rule(replace(self, rules=tuple(rules)).hard_violations(placements))

    def faults(self, placements: Placements) -> list[Violation]:
        """What may not be published: the hard violations, but for a shortage with an excuse."""
        return self._faults(placements, self._excused(placements))

    def shortage_notices(
        self, line: str, placements: Placements, announced: Placements
    ) -> list[Notice]:
        """One for each minimum that is missed where `announced` did not miss it."""
        missed = self.shortfalls(placements)
        known = self.shortfalls(announced) if missed else {}
        return [
            self.shortage.notice(line, rule, missed[rule.name])
            for rule in self.rules
            if set(missed.get(rule.name, ())) - set(known.get(rule.name, ()))
        ]

    def valid_start(self, placements: Placements) -> Placements:
        """As many of the first placements as keep every hard rule when the plan ends there."""
        return self._valid_start(placements, self._excused(placements))

    def cut_to(self, placements: Placements, length: int) -> Placements:
        """A valid start of at most `length` slots that ends on a unit, or else is empty."""
        # The cut itself must not bring a shortage about, as it would in the middle of a run.
        excused = self._excused(placements)
        while True:
            placements = self._valid_start(without_idle_end(placements[:length]), excused)
            if not placements or placements[-1] is not None:
                return placements

    def _valid_start(self, placements: Placements, excused: Collection[str]) -> Placements:
        while placements and (broken := self._faults(placements, excused)):
            first_broken = min(violation.slot for violation in broken) - self.first_slot
            placements = placements[: max(0, min(first_broken, len(placements) - 1))]
        return placements

    def _faults(self, placements: Placements, excused: Collection[str]) -> list[Violation]:
        found = self.hard_violations(placements)
        return [each for each in found if not (each.shortfall and each.rule in excused)]

    def _excused(self, placements: Placements) -> set[str]:
        missed = self.shortfalls(placements) if self.shortage.is_possible else {}
        return self.shortage.excused(self.rules, missed)

    def _in_force(self, unit: Unit) -> Unit:
        """A pin or a latest slot that lies before the window is lost, and must block nothing."""
        if isinstance(unit, TimedUnit) and (unit.latest_slot or 0) < self.first_slot:
            return unit.untimed
        return unit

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
        earlier = (*(unit_of(each, units.config) if each else None for each in carried), *earlier)
    placements = units.at_real_pace(slots[reach:])
    shortage = read_shortage(connection, line, units.config, rules, first_slot)
    return Window(units, capacities, rules, first_slot, earlier, placements, shortage)


def without_idle_end(placements: Placements) -> Placements:
    length = len(placements)
    while length and placements[length - 1] is None:
        length -= 1
    return placements[:length]


def _reach(units: Units, rules: Sequence[Rule], first_slot: int) -> int:
    of_parts = pace.REACH if units.config.level == "parts" else 0
    return max([of_parts, *(rule.reach_back(first_slot) for rule in rules)])
