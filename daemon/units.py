"""From orders to what the solver sees."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

from daemon import limits
from daemon.config import LineConfig
from daemon.config.shifts import Calendar
from daemon.messages import Order
from daemon.text import fold
from solver import Demand, Unit


@dataclass(frozen=True)
class Anchor:
    """Ties slots to the clock: `slot` starts at `time`, or when work next resumes."""

    slot: int
    time: datetime


def to_unit(order: Order, line: LineConfig, anchor: Anchor | None = None) -> Unit:
    """Without an anchor or a cycle time, the unit has no due slot."""
    return Unit(
        order.variant,
        frozenset(map(fold, order.options)),
        order.attributes,
        due_slot(line.due_time(order.due), line, anchor),
    )


def to_demand(order: Order, line: LineConfig, anchor: Anchor | None = None) -> Demand:
    unit = replace(to_unit(order, line, anchor), order=order.id)
    if own := order.placement:
        ready = (
            first_slot_from(start_time(own.not_before, line), line, anchor)
            if own.not_before and anchor
            else None
        )
        earliest = max(own.earliest_slot or 0, ready or 0) or None
        unit = replace(
            unit, earliest_slot=earliest, latest_slot=own.latest_slot, after=frozenset(own.after)
        )
    return Demand(unit, order.quantity)


def start_time(given: date | datetime, line: LineConfig) -> datetime:
    """A bare date means its start, and a time without an offset is on the line's clock."""
    if not isinstance(given, datetime):
        given = datetime.combine(given, datetime.min.time())
    return (given if given.tzinfo else given.replace(tzinfo=line.zone)).astimezone(UTC)


def due_slot(due: datetime | None, line: LineConfig, anchor: Anchor | None) -> int | None:
    """The last slot whose cycle ends by `due`; the one before the anchor if none does."""
    if due is None or anchor is None or line.cycle_seconds is None:
        return None
    # A bare date ends a microsecond before midnight, which must not cost it a cycle.
    work = _working_time(line.calendar, anchor.time, due) + timedelta(milliseconds=1)
    return min(anchor.slot - 1 + work // timedelta(seconds=line.cycle_seconds), limits.SLOT)


def first_slot_from(time: datetime, line: LineConfig, anchor: Anchor) -> int | None:
    """The first slot that starts at `time` or later, and not before the anchor's.

    None on a line without a cycle time.
    """
    if line.cycle_seconds is None:
        return None
    work = _working_time(line.calendar, anchor.time, time)
    return min(anchor.slot - (-work // timedelta(seconds=line.cycle_seconds)), limits.SLOT)


# Thousands of orders share a few due times.
_working_time = lru_cache(maxsize=4096)(Calendar.working_time)
