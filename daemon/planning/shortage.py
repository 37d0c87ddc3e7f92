"""When a hard minimum may be missed, and what is then said about it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from sqlalchemy import Connection

from daemon.config import LineConfig
from daemon.messages import Notice
from daemon.planning import notices
from daemon.planning.units import unit_of
from daemon.text import counted, quote
from solver.rules.base import Rule, Violation
from storage import withdrawals
from storage.records import Withdrawal

_WHAT_HAPPENED = {
    "orders.hold": "held",
    "orders.cancel": "cancelled",
    "orders.amend": "amended",
    "orders.scrap": "scrapped",
}
_NAMED_IN_A_CAUSE = 5


@dataclass(frozen=True)
class Shortage:
    """What excuses a missed minimum from one slot on. By default nothing does."""

    always: bool = False
    counted_by: Mapping[str, Sequence[Withdrawal]] = field(default_factory=dict)
    """By rule, the withdrawn units that would have counted towards its minimum."""
    gaps: Sequence[Withdrawal] = ()
    """Units of any sort that left a plan which reached into these slots."""
    standing: Mapping[str, float] = field(default_factory=dict)
    """By rule, the shortfall that is already published and announced."""

    @property
    def is_possible(self) -> bool:
        return self.always or bool(self.counted_by or self.gaps or self.standing)

    def excused(self, rules: Iterable[Rule], missed: Mapping[str, Sequence[Violation]]) -> set[str]:
        """The names of those rules whose shortfalls may be published."""
        short = (rule for rule in rules if rule.name in missed)
        return {rule.name for rule in short if self._excuses(rule, missed[rule.name])}

    def _excuses(self, rule: Rule, missed: Sequence[Violation]) -> bool:
        """Slots that had a valid plan keep one. Beyond them, each unit excuses its own part."""
        planned_until = max((each.plan_end for each in self.gaps), default=0)
        beyond = sum(each.amount for each in missed if each.slot > planned_until)
        units = sum(each.units for each in self.counted_by.get(rule.name, ()))
        allowed = max(units * rule.shortfall_per_unit, self.standing.get(rule.name, 0))
        return self.always or beyond <= allowed

    def notice(self, line: str, rule: Rule, missed: Sequence[Violation]) -> Notice:
        first = min(missed, key=lambda violation: violation.slot)
        blamed = self.counted_by.get(rule.name) or [
            each for each in self.gaps if each.plan_end >= first.slot
        ]
        lacking = rule.units_lacking(missed)
        cause = (
            f"rule {quote(rule.name)} lacks {counted(lacking, 'unit')}, {_because(blamed)}."
            f" At slot {first.slot}: {first.cause}. The plan stays"
        )
        return Notice(
            type="rule.broken",
            line=line,
            cause=notices.clipped(cause),
            orders=notices.listed(each.order_id for each in blamed),
            rules=[rule.name],
            slots=notices.listed(sorted(violation.slot for violation in missed)),
            shortfall=lacking,
        )


def minimums(rules: Iterable[Rule]) -> list[Rule]:
    return [rule for rule in rules if rule.hard and rule.shortfall_per_unit]


def read_shortage(
    connection: Connection, line: str, config: LineConfig, rules: Sequence[Rule], first_slot: int
) -> Shortage:
    if not (own_rules := minimums(rules)):
        return Shortage()
    known = withdrawals.since(connection, line, oldest_excuse(config, own_rules, first_slot))
    # An order that was held twice has still only its own units.
    known = list({(each.order_id, each.cause): each for each in known}.values())
    gaps = [each for each in known if each.plan_end >= first_slot]
    known = [each for each in known if not each.released]
    units = [unit_of(each.details, config) for each in known]
    counted_by = {}
    for rule in own_rules:
        oldest = oldest_excuse(config, [rule], first_slot)
        pairs = zip(known, units, strict=True)
        if own := [
            each for each, unit in pairs if each.orders_end >= oldest and rule.concerns(unit)
        ]:
            counted_by[rule.name] = own
    return Shortage(config.on_shortage == "plan", counted_by, gaps)


def oldest_excuse(config: LineConfig, rules: Sequence[Rule], first_slot: int) -> int:
    """A withdrawal counts up to the horizon after the orders that were known at its time.

    A rule that looks back into those slots is still affected by it.
    """
    reach = max((rule.reach_back(first_slot) for rule in rules), default=0)
    return first_slot - reach - config.horizon + 1


def by_rule(violations: Iterable[Violation]) -> dict[str, list[Violation]]:
    """The shortfalls among them."""
    missed = defaultdict(list)
    for violation in violations:
        if violation.shortfall:
            missed[violation.rule].append(violation)
    return dict(missed)


def _because(blamed: Sequence[Withdrawal]) -> str:
    if not blamed:
        return "because too few such units can go into these slots"
    named = [
        f"order {quote(each.order_id)} was {_WHAT_HAPPENED.get(each.cause, 'withdrawn')}"
        f" ({each.cause} {each.message_id})"
        for each in blamed[-_NAMED_IN_A_CAUSE:]
    ]
    more = len(blamed) - len(named)
    return "because " + ", ".join(named) + (f", and {more} more were withdrawn" if more else "")
