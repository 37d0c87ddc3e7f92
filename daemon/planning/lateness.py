"""Which orders will be late at the line's real pace, and when that is worth a repair."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from sqlalchemy import Connection

from daemon.config import LineConfig
from daemon.dates import as_due
from daemon.planning.jobs import DUE
from daemon.planning.units import Units, unit_of
from daemon.timetable import next_start, start_of
from daemon.units import Anchor, due_slot
from solver import Unit
from solver.rules.base import Rule
from storage import changes, due, lines, orders
from storage.database import Database
from storage.queries import OrderStatus
from storage.records import Change, Line
from storage.status import LineStatus, line_status

# A bare date ends a microsecond before midnight, and is met by a cycle that ends at midnight.
_MARGIN = timedelta(milliseconds=1)


def status_with_lateness(
    database: Database, line: str, config: LineConfig, now: datetime
) -> LineStatus:
    with database.read() as connection:
        late = _count_late(connection, lines.read(connection, line), config, now)
    return replace(line_status(database, line), late_orders=late)


def _count_late(connection: Connection, line: Line, config: LineConfig, now: datetime) -> int:
    """Orders with an unstarted unit that will end after their due time.

    An open order counts if even the slot right behind the plan is too late. A line without a cycle
    time can only count those whose time has passed.
    """
    if config.cycle_seconds is None:
        planned = due.planned_before(connection, line.name, now.timestamp(), line.progress + 1)
        return len(planned) + due.count_open_before(connection, line.name, now.timestamp())
    anchor = next_start(line, config, now)
    waiting = due.count_open_before(connection, line.name, _end_of(line.next_slot, config, anchor))
    return waiting + len(_planned_late(connection, line, config, anchor))


def is_late(status: OrderStatus, config: LineConfig) -> bool | None:
    """None if the order has no due time or no expected one."""
    if status.expected_at is None or status.due is None or config.cycle_seconds is None:
        return None
    due_time = config.due_time(as_due(status.due))
    return due_slot(due_time, config, Anchor(1, status.expected_at)) == 0


def watch_due_dates(database: Database, name: str, config: LineConfig, now: datetime) -> None:
    """Under a soft lateness rule, ask for a repair whenever a further order has become late."""
    rules = [rule for rule in config.rules if rule.reads_due_slots and not rule.hard]
    if not rules:
        return
    with database.read() as connection:
        line = lines.read(connection, name)
        units = Units.at(config, line, now)
        pace = f"{units.anchor.slot} {units.anchor.time.timestamp()} {line.calendar_digest}"
        basis = {"pace": pace, "revision": line.revision, "arrivals": line.arrivals}
        seen = line.lateness or {}
        if (
            basis.items() <= seen.items()
            or line.planned_end <= line.progress + config.frozen
            or changes.any_pending(connection, name)
        ):
            return
        planned = _late_by_rule(connection, line, units, rules)
        waiting = _urgent(connection, line, units, rules)
    # At one pace each order gets one try, or two could push each other out for ever.
    tried = set(seen["tried"]) if seen.get("pace") == pace else set()
    fresh = {*planned, *waiting}.difference(seen.get("late", ()), tried)
    found = basis | {"late": sorted({*planned, *waiting}), "tried": sorted(tried | fresh)}
    with database.write() as connection:
        if lines.lock(connection, name).owner != database.owner:
            return
        lines.update(connection, name, lateness=found)
        if fresh:
            added = [order_id for order_id in waiting if order_id in fresh]
            changes.add(connection, name, Change(DUE, None, line.progress + 1, added, bool(added)))


def _end_of(slot: int, config: LineConfig, anchor: Anchor) -> float:
    """An order that is due before this moment is late in the slot."""
    start = start_of(slot, config, anchor) or anchor.time
    end = config.calendar.after(start, timedelta(seconds=config.cycle_seconds or 0) - _MARGIN)
    return (end or start).timestamp()


def _planned_late(
    connection: Connection, line: Line, config: LineConfig, anchor: Anchor
) -> dict[str, int]:
    """By how many slots each such order's last unit is late."""
    end = _end_of(line.next_slot - 1, config, anchor)
    return {
        order_id: slot - last_in_time
        for order_id, time, slot in due.planned_before(connection, line.name, end, anchor.slot)
        if (last_in_time := due_slot(_moment(time), config, anchor)) is not None
        if slot > last_in_time
    }


def _late_by_rule(connection: Connection, line: Line, units: Units, rules: list[Rule]) -> list[str]:
    late = _planned_late(connection, line, units.config, units.anchor)
    return [
        order_id
        for order_id, order in orders.named(connection, line.name, late).items()
        if _is_too_late(unit_of(order.details, units.config), late[order_id], rules)
    ]


def _is_too_late(unit: Unit, slots_late: int, rules: list[Rule]) -> bool:
    graces = (rule.grace_for(unit) for rule in rules)
    return any(grace is not None and slots_late > grace for grace in graces)


def _urgent(connection: Connection, line: Line, units: Units, rules: list[Rule]) -> list[str]:
    """Open orders that would be late behind the plan, as far as one repair can bring them forward.

    The others go through a horizon, which also levels them.
    """
    config, room, urgent = units.config, units.config.repair_moves, []
    end = _end_of(line.next_slot + room, config, units.anchor)
    ids = due.open_before(connection, line.name, end, most=room)
    known = orders.named(connection, line.name, ids)
    for order in map(known.__getitem__, ids):
        last_slot = line.next_slot - 1 + config.repair_moves - room + order.open_units
        unit = units.of(units.place(order, 1))
        slots_late = 0 if unit.due_slot is None else last_slot - unit.due_slot
        if order.open_units <= room and _is_too_late(unit, slots_late, rules):
            urgent.append(order.order_id)
            room -= order.open_units
    return urgent


def _moment(seconds: float) -> datetime:
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)
