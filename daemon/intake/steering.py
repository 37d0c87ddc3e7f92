"""The messages about a line's plan as a whole: a capacity, a waiver, a fresh start."""

from daemon.errors import Fault, InputError, unknown
from daemon.intake.ledger import Ledger
from daemon.messages import LineCapacity, LineReplan, LineWaive
from daemon.text import printable
from solver.rules.base import Rule, RuleError
from storage import changes, lines, withdrawals
from storage.records import Capacity, Change

CAPACITY_CHANGES = 1_000


def change_capacity(ledger: Ledger, message: LineCapacity) -> list[Fault]:
    rule = _rule(ledger, message.rule)
    try:
        rule.with_capacity(**message.model_dump(include={"at_most", "of", "from_slot", "to_slot"}))
    except RuleError as error:
        raise InputError(Fault("rule", printable(str(error)))) from None
    if (least := rule.least_share()) * message.of > message.at_most:
        cause = f"is less than the rule's own minimum, {least.numerator} in {least.denominator}"
        raise InputError(Fault("at_most", f"{message.at_most} in {message.of} {cause}"))
    capacity = Capacity(rule.name, message.at_most, message.of, message.from_slot, message.to_slot)
    return _add(ledger, message, capacity)


def waive(ledger: Ledger, message: LineWaive) -> list[Fault]:
    name = _rule(ledger, message.rule).name
    waiver = Capacity(name, 1, 1, message.from_slot, message.to_slot, waived=True)
    return _add(ledger, message, waiver)


def replan(ledger: Ledger, message: LineReplan) -> list[Fault]:
    connection, line = ledger.write_out(), ledger.line
    lines.update(connection, line.name, replan=message.id)
    if line.planned_end > line.progress + ledger.config.frozen or withdrawals.open_units(
        connection, line.name
    ):
        return []
    return [Fault("type", "nothing is open or planned beyond the frozen zone, so nothing changes")]


def _rule(ledger: Ledger, name: str) -> Rule:
    rules = {rule.name: rule for rule in ledger.config.rules}
    if name not in rules:
        raise InputError(Fault("rule", unknown(name, rules, "rule")))
    return rules[name]


def _add(ledger: Ledger, message: LineCapacity | LineWaive, capacity: Capacity) -> list[Fault]:
    line = ledger.line
    if message.to_slot <= line.progress:
        return [Fault("to_slot", f"the line is at slot {line.progress}, so nothing changes")]
    connection = ledger.write_out()
    known = changes.capacities_from(connection, line.name, line.progress + 1)
    if sum(each.to_slot > line.progress for each in known) >= CAPACITY_CHANGES:
        what = f"{CAPACITY_CHANGES:,} capacity changes and waivers"
        raise InputError(Fault("to_slot", f"the limit of {what} ahead of the line is reached"))
    changes.add_capacity(connection, line.name, message.id, capacity)
    if max(message.from_slot, line.progress + 1) <= line.planned_end:
        changes.add(connection, line.name, Change(message.type, message.id, message.from_slot))
    return []
