"""Read one snapshot of a line and say what there is to do."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

import structlog
from sqlalchemy import Connection

from daemon.config import LineConfig
from daemon.planning import choosing, mending, standing_in, tentative, timing
from daemon.planning.clock import keep_time
from daemon.planning.jobs import RELEASE, RULES, HorizonJob, RepairJob
from daemon.planning.lateness import watch_due_dates
from daemon.planning.leaving import without_waiting_units
from daemon.planning.queue import read_queue
from daemon.planning.rules import rules_digest
from daemon.planning.units import Units
from daemon.planning.window import Window, read_window
from storage import changes, lines, orders, sequence, withdrawals
from storage.database import Database
from storage.records import Change, Line, Order

log = structlog.get_logger()

# So many open units are searched for one that can stand in for a withdrawn unit.
_STAND_INS_SEEN = 5_000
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
        units = Units.at(config, state, now)
        first_slot = mending.first_slot_to_read(state, config, pending)
        window = read_window(connection, line, units, first_slot, state.planned_end)
        released = (name for each in pending if each.cause == RELEASE for name in each.order_ids)
        former = withdrawals.former_places(connection, line, released)
        movable = mending.first_movable_slot(state, config, pending)
        changed, waiting = without_waiting_units(
            connection, state, pending, changed, former, window, movable
        )
        places = sequence.places(connection, line, changed)
        firm_end = tentative.firm_end(connection, state, config)
        mend = partial(
            mending.repair_job, state, pending, window=window, firm_end=firm_end, told=waiting
        )
        job = mend(changed, places, former)
        if not (gaps := standing_in.gaps(job)):
            return job
        queue = orders.next_in_turn(connection, line, _STAND_INS_SEEN)
        if not (chosen := standing_in.choose(job, gaps, queue)):
            return job
        changed = changed | {order.order_id: order for order in chosen.values()}
        places = sequence.places(connection, line, changed)
    filled = mend(changed, places, former, stand_ins=chosen)
    return replace(filled, seconds=2 * job.seconds, without_stand_ins=job)


def next_horizon(
    database: Database, line: str, config: LineConfig, now: datetime
) -> HorizonJob | None:
    """A pending repair goes first, because it will change what a horizon has to follow.

    Under a stream of changes one is always pending, so then the horizon is solved beside it.
    """
    _adopt_rules(database, line, config)
    with database.read() as connection:
        state = lines.read(connection, line)
        if _waits_for_a_repair(connection, state):
            return None
        units = Units.at(config, state, now)
        size = timing.horizon_size(state, config)
        queue = read_queue(connection, state, units, size)
        if not state.replan and not (
            size
            and queue.waiting
            and timing.is_due(state, config, queue.waiting, queue.open_units, now)
        ):
            return None
        first_slot = tentative.first_slot(connection, state, config)
        window = read_window(connection, line, units, first_slot, state.planned_end)
        pending = changes.pending(connection, line)
        for_repair = {name for change in pending if change.adds_units for name in change.order_ids}
        seen = queue.front(connection, choosing.units_seen(state, window))
        front = [order for order in seen if order.order_id not in for_repair]
        if not (front or state.replan):
            return None
        digest = _digest(state, window, front)
        if not state.replan and timing.stays_blocked(state, digest, now):
            return None
        planned = tentative.read_orders(connection, state, window)
    if (job := choosing.horizon_job(state, window, planned, front, digest)).size:
        return job
    if state.replan and state.owner == database.owner:
        _drop_replan(database, state)
    return None


def _drop_replan(database: Database, seen: Line) -> None:
    """One that finds nothing to plan must not lie in wait for later orders."""
    with database.write() as connection:
        if lines.lock(connection, seen.name).replan == seen.replan:
            lines.update(connection, seen.name, replan=None)


def _waits_for_a_repair(connection: Connection, state: Line) -> bool:
    streaming = state.repair_setbacks == _SETBACKS_OF_A_STREAM and not state.replan
    return not streaming and changes.any_pending(connection, state.name)


def _digest(state: Line, window: Window, front: Sequence[Order]) -> str:
    config = window.units.config
    timed = any(rule.hard and rule.reads_due_slots for rule in window.rules)
    facts = (
        rules_digest(window.rules),
        (config.on_overload, config.on_shortage, config.firm),
        [
            (each.order_id, each.cause)
            for own in window.shortage.counted_by.values()
            for each in own
        ],
        timing.room(state, config),
        state.revision,
        state.next_slot,
        (state.progress, config.cycle_seconds, config.shifts, config.timezone) if timed else None,
        [(order.order_id, order.edition, order.open_units) for order in front],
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
