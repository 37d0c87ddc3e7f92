"""Read one snapshot of a line and say what there is to do."""

import hashlib
from collections.abc import Sequence
from datetime import datetime

import structlog
from sqlalchemy import Connection

from daemon.config import LineConfig
from daemon.planning import mending, timing
from daemon.planning.clock import keep_time
from daemon.planning.jobs import RULES, HorizonJob, RepairJob
from daemon.planning.lateness import watch_due_dates
from daemon.planning.rules import rules_digest
from daemon.planning.units import Units
from daemon.planning.window import Window, read_window
from solver import Demand
from storage import changes, lines, orders, sequence
from storage.database import Database
from storage.records import Change, Line, Order

log = structlog.get_logger()

# How many horizons' worth of the queue the solver sees, and the most that lies beyond its own.
_LOOK_AHEAD = {"idle": 3, "defer": 20}
_MOST_BEYOND = 20_000
# Fewer than a repair's patience lasts, so that horizons cannot keep that repair out in turn.
_SETBACKS_OF_A_STREAM = 2


def next_repair(
    database: Database, line: str, config: LineConfig, now: datetime
) -> RepairJob | None:
    _adopt_rules(database, line, config)
    keep_time(database, line, config, now)
    watch_due_dates(database, line, config, now)
    with database.read() as connection:
        pending = changes.pending(connection, line)
        if not pending:
            return None
        state = lines.read(connection, line)
        changed = orders.named(
            connection, line, (name for change in pending for name in change.order_ids)
        )
        places = sequence.places(connection, line, changed)
        units = Units.at(config, state, now)
        first_slot = mending.first_slot_to_read(state, config, pending)
        window = read_window(connection, line, units, first_slot, state.planned_end)
    return mending.repair_job(state, pending, changed, places, window)


def next_horizon(
    database: Database, line: str, config: LineConfig, now: datetime
) -> HorizonJob | None:
    """A pending repair goes first, because it will change what a horizon has to follow.

    Under a stream of changes one is always pending, so then the horizon is solved beside it.
    """
    _adopt_rules(database, line, config)
    with database.read() as connection:
        state = lines.read(connection, line)
        if not _is_due(connection, state, config, now):
            return None
        size = timing.horizon_size(state, config)
        seen = min(size * _LOOK_AHEAD[config.on_overload], size + _MOST_BEYOND)
        pending = changes.pending(connection, line)
        for_repair = {name for change in pending if change.adds_units for name in change.order_ids}
        queue = orders.next_in_turn(connection, line, seen)
        if not (front := [order for order in queue if order.order_id not in for_repair]):
            return None
        units = Units.at(config, state, now)
        window = read_window(connection, line, units, state.next_slot, 0)
    quantities = first_units(front, seen)
    candidates = quantities if config.on_overload == "defer" else first_units(front, size)
    digest = _digest(state, window, front, candidates)
    if timing.stays_blocked(state, digest, now):
        return None
    demands = [
        Demand(units.of(units.place(order, 1)), quantity)
        for order, quantity in zip(front, quantities, strict=True)
    ]
    seconds = timing.solve_seconds(state, config)
    room = timing.room(state, config)
    return HorizonJob(line, seconds, window, front, window.problem(demands), size, room, digest)


def first_units(queue: Sequence[Order], count: int) -> list[int]:
    """How many units each order has among the first `count` of the queue."""
    quantities = []
    for order in queue:
        quantities.append(min(order.open_units, count))
        count -= quantities[-1]
    return quantities


def _is_due(connection: Connection, state: Line, config: LineConfig, now: datetime) -> bool:
    waiting = orders.waiting(connection, state.name)
    size = timing.horizon_size(state, config)
    if waiting is None or not size:
        return False
    streaming = state.repair_setbacks == _SETBACKS_OF_A_STREAM
    if not streaming and changes.any_pending(connection, state.name):
        return False
    open_units = orders.count_open_units(connection, state.name, up_to=size + 1)
    return timing.is_due(state, config, waiting, open_units, now)


def _digest(state: Line, window: Window, front: Sequence[Order], quantities: Sequence[int]) -> str:
    config = window.units.config
    timed = any(rule.hard and rule.kind == "lateness" for rule in window.rules)
    facts = (
        rules_digest(window.rules),
        config.on_overload,
        timing.room(state, config),
        state.revision,
        state.next_slot,
        (state.progress, config.cycle_seconds, config.shifts, config.timezone) if timed else None,
        [
            (order.order_id, order.edition, quantity)
            for order, quantity in zip(front, quantities, strict=True)
            if quantity
        ],
    )
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def _adopt_rules(database: Database, line: str, config: LineConfig) -> None:
    """Changed rules apply to what is already planned, after a reload or a restart alike."""
    digest = rules_digest(config.rules)
    with database.read() as connection:
        state = lines.read(connection, line)
    if state.rules_digest == digest or state.owner != database.owner:
        return
    with database.write() as connection:
        state = lines.lock(connection, line)
        if state.rules_digest == digest or state.owner != database.owner:
            return
        lines.update(connection, line, rules_digest=digest)
        if state.planned_end > state.progress:
            changes.add(connection, line, Change(RULES, None, state.progress + 1))
    if state.rules_digest is not None:
        log.info("rules.changed", line=line, rules=[rule.name for rule in config.rules])
