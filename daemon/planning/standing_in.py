"""Open units that take the place of withdrawn ones, where a minimum would be missed without."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from daemon.planning.jobs import RepairJob
from solver import Unit
from solver.rules.base import Rule
from storage.records import Order

_GAPS_AT_ONCE = 200

Gaps = Mapping[int, tuple[Unit, Sequence[Rule]]]
"""By slot, a unit that has left and the minimums that miss it."""


def gaps(job: RepairJob) -> Gaps:
    window = job.window
    left = [*job.kept, *job.rest][: len(window.placements)]
    if not window.shortage.gaps:
        return {}
    missed = window.shortfalls(left)
    short = [rule for rule in window.rules if rule.name in missed]
    found: dict[int, tuple[Unit, Sequence[Rule]]] = {}
    pairs = zip(window.placements, left, strict=True)
    for slot, (was, becomes) in enumerate(pairs, window.first_slot):
        if short and was and was != becomes and len(found) < _GAPS_AT_ONCE:
            unit, stays = window.units.of(was), becomes and window.units.of(becomes)
            own = [r for r in short if r.concerns(unit) and not (stays and r.concerns(stays))]
            if own:
                found[slot] = unit, own
    return found


def choose(job: RepairJob, open_gaps: Gaps, queue: Sequence[Order]) -> dict[int, Order]:
    """By slot, the order that is most like the unit that has left. Among equals, the first."""
    units = job.window.units
    alike: dict[Unit, list[Order]] = {}
    for order in queue:
        if order.order_id not in job.orders:
            unit = replace(units.of(units.first_of(order)), order=None)
            alike.setdefault(unit, []).append(order)
    taken: Counter[str] = Counter()
    chosen = {}
    for slot, (gone, short) in open_gaps.items():
        fitting = (u for u in alike if all(rule.trait(u) == rule.trait(gone) for rule in short))
        best = min(fitting, key=lambda unit: _unlikeness(unit, gone, job), default=None)
        if best is None:
            continue
        chosen[slot] = order = alike[best][0]
        taken[order.order_id] += 1
        if taken[order.order_id] == order.open_units:
            del alike[best][0]
            if not alike[best]:
                del alike[best]
    return chosen


def _unlikeness(unit: Unit, other: Unit, job: RepairJob) -> tuple[int, int]:
    """How many hard rules tell them apart, and how many soft ones."""
    apart = [rule.hard for rule in job.window.rules if rule.trait(unit) != rule.trait(other)]
    return apart.count(True), apart.count(False)
