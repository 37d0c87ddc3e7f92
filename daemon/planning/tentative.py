"""Which published slots a horizon plans again: the tentative ones, or all for a `line.replan`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from sqlalchemy import Connection

from daemon import limits
from daemon.config import LineConfig
from daemon.planning.window import Window
from storage import changes, orders, rushes
from storage.records import Line, Order

APPEND_ONLY = limits.SLOT
"""A `horizon_margin` that leaves every published slot alone."""
# A longer plan is planned again only at its end, or a deep backlog would cost its length squared.
_SLOTS_REPLANNED = 1_000
# Any repair voids a solve that covers its slots, but not one that only appends.
_SETBACKS_BEFORE_APPENDING = 3


@dataclass(frozen=True)
class Planned:
    """What is known of the units in a window, beyond their placements."""

    orders: Mapping[str, Order]
    rushed: Collection[int] = ()
    """The slots of rush orders."""


def fixed_until(line: Line, config: LineConfig, afresh: bool) -> int:
    """The last slot that a horizon may not plan again."""
    zone = config.frozen if afresh else config.firm
    return line.planned_end if zone is None else min(line.progress + zone, line.planned_end)


def firm_end(connection: Connection, line: Line, config: LineConfig) -> int | None:
    """A rush order keeps its lead, so the plan is firm up to the last of them. None for all."""
    if (end := fixed_until(line, config, afresh=False)) == line.planned_end:
        return None
    return max([end, *rushes.slots_from(connection, line.name, end + 1)])


def first_slot(connection: Connection, line: Line, config: LineConfig) -> int:
    """Where the next horizon starts."""
    if line.replan:
        margin = 0 if line.horizon_margin == APPEND_ONLY else line.horizon_margin
        kept = fixed_until(line, config, afresh=True) + margin
        return min(max(kept, line.progress, line.planned_end - limits.HORIZON) + 1, line.next_slot)
    end = firm_end(connection, line, config)
    if (
        end is None
        or line.horizon_setbacks >= _SETBACKS_BEFORE_APPENDING
        or changes.any_pending(connection, line.name)
    ):
        return line.next_slot
    kept = max(end + line.horizon_margin, line.planned_end - max(config.horizon, _SLOTS_REPLANNED))
    return min(kept + 1, line.next_slot)


def read_orders(connection: Connection, line: Line, window: Window) -> Planned:
    ids = {placed.order_id for placed in window.placements if placed}
    if not ids:
        return Planned({})
    rushed = rushes.slots_from(connection, line.name, window.first_slot)
    return Planned(orders.named(connection, line.name, ids), set(rushed))
