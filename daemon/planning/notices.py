"""What planners and operators are told, beside the sequence. No cause, no notice."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import TypeVar

from daemon.messages import Notice
from daemon.text import counted, printable, quote
from solver.live import Deferral
from solver.rules.base import Violation
from storage.records import Order, Placement

Item = TypeVar("Item")

# Keeps the longest notice far below the broker's limit.
_LISTED = 5_000
_CAUSE_LENGTH = 4_000


def listed(items: Iterable[Item]) -> list[Item]:
    return list(islice(dict.fromkeys(items), _LISTED))


def clipped(cause: str) -> str:
    return printable(cause[:_CAUSE_LENGTH])


def solver_failed(line: str, failure: str, remedy: str) -> Notice:
    cause = f"the solver failed ({clipped(failure)}); {remedy}"
    return Notice(type="solver.failed", line=line, cause=cause)


def repair_failed(line: str, why: str, rules: Sequence[str], reopened: Sequence[str]) -> Notice:
    remedy = "the plan stays as it was, as far as it keeps the rules"
    if reopened:
        remedy += f", and {counted(len(reopened), 'order')} will go into the next horizon"
    cause = f"{clipped(why)}; {remedy}"
    return Notice(
        type="repair.failed", line=line, cause=cause, rules=listed(rules), orders=listed(reopened)
    )


def reopened(line: str, ids: Sequence[str], cause: str) -> list[Notice]:
    if not ids:
        return []
    cause = f"{counted(len(set(ids)), 'order')} left the plan and will be planned again: {cause}"
    return [Notice(type="orders.reopened", line=line, cause=clipped(cause), orders=listed(ids))]


def started_too_soon(line: str, started: Mapping[int, str]) -> list[Notice]:
    if not started:
        return []
    cause = "the line started these units as they were published, before the change reached it"
    slots = listed(sorted(started))
    orders = listed(started[slot] for slot in slots)
    return [Notice(type="change.overtaken", line=line, cause=cause, orders=orders, slots=slots)]


def evicted(line: str, placements: Sequence[Placement]) -> list[Notice]:
    if not placements:
        return []
    cause = (
        "the frozen zone reached these amended units before their repair, and they no longer fit"
        " there; their slots turn idle and they follow the frozen zone"
    )
    orders = listed(placed.order_id for placed in placements)
    return [Notice(type="change.overtaken", line=line, cause=cause, orders=orders)]


def broken(line: str, violations: Sequence[Violation]) -> list[Notice]:
    if not violations:
        return []
    first = min(violations, key=lambda violation: violation.slot)
    cause = f"frozen slots break rule {quote(first.rule)} at slot {first.slot}: {first.cause}"
    return [
        Notice(
            type="rule.broken",
            line=line,
            cause=clipped(cause),
            rules=listed(violation.rule for violation in violations),
            slots=listed(sorted(violation.slot for violation in violations)),
        )
    ]


def deferred(line: str, orders: Sequence[Order], deferrals: Sequence[Deferral]) -> list[Notice]:
    """One notice for each rule that made orders wait."""
    by_rule: dict[str | None, list[Deferral]] = defaultdict(list)
    for deferral in deferrals:
        for rule in deferral.rules or [None]:
            by_rule[rule].append(deferral)
    return [
        Notice(
            type="orders.deferred",
            line=line,
            cause=f"{counted(sum(each.quantity for each in own), 'unit')} deferred to a later"
            + (f" horizon by rule {quote(rule)}" if rule else " horizon"),
            orders=listed(orders[each.demand].order_id for each in own),
            rules=[rule] if rule else [],
        )
        for rule, own in by_rule.items()
    ]
