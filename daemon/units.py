"""From orders to what the solver sees."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from daemon import limits
from daemon.config import LineConfig
from daemon.config.shifts import working_seconds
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
    return Demand(to_unit(order, line, anchor), order.quantity)


def due_slot(due: datetime | None, line: LineConfig, anchor: Anchor | None) -> int | None:
    """The last slot whose cycle ends by `due`; the one before the anchor if none does."""
    if due is None or anchor is None or line.cycle_seconds is None:
        return None
    seconds = _working_seconds(line.shifts, line.zone, anchor.time, due)
    # A bare date ends a microsecond before midnight, which must not cost it a cycle.
    cycles = int((seconds + 1e-3) // line.cycle_seconds)
    return min(anchor.slot - 1 + cycles, limits.SLOT)


# Thousands of orders share a few due times.
_working_seconds = lru_cache(maxsize=4096)(working_seconds)
