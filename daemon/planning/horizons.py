"""Verify a solved horizon and publish it, behind the plan or in place of its tentative end."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Connection

from daemon.config import LineConfig
from daemon.messages import Notice
from daemon.planning import notices
from daemon.planning.blocking import blocked
from daemon.planning.deadlines import hasten_all
from daemon.planning.jobs import HorizonJob, Result
from daemon.planning.laying import Layout, lay_out
from daemon.planning.lifting import lifted
from daemon.planning.outcome import Outcome, first_edited, note_rules, owned, publish
from daemon.planning.shortage import oldest_excuse
from daemon.planning.tentative import APPEND_ONLY
from daemon.planning.verifying import verified
from daemon.text import quote
from solver import Conflict
from storage import changes, lines, orders, withdrawals
from storage.database import Database
from storage.records import Line


def commit_horizon(
    database: Database,
    job: HorizonJob,
    result: Result | None,
    config: LineConfig,
    now: datetime,
    failure: str | None,
) -> Outcome:
    job = lifted(job, result.lifted if result else ())
    result, told = verified(job, result, failure)
    if (solution := result.solution) is None:
        with owned(database, job.line) as (connection, state):
            if result.conflict:
                return _block(connection, state, job, result.conflict, told, now)
            _answer_replan(connection, state, job)
            return _stale(connection, state, "the solver failed", told, now, APPEND_ONLY)
    taken = [job.orders[index] for index in dict.fromkeys(solution.slots) if index is not None]
    ids = {order.order_id for order in taken}
    with database.read() as connection:
        layout = lay_out(connection, job, solution, config, now)

    with owned(database, job.line) as (connection, state):
        if edited := first_edited(taken, orders.named(connection, job.line, ids)):
            return _stale(connection, state, f"order {quote(edited)} was changed", told, now)
        if _has_moved(connection, state, layout):
            # Under the lock this time, so that no stream of reports can keep a horizon out.
            layout = lay_out(connection, job, solution, config, now)
        if layout.stale:
            return _stale(connection, state, layout.stale, told, now, layout.margin)
        if layout.conflict:
            return _block(connection, state, job, layout.conflict, told, now)
        told += [*layout.notices, *notices.deferred(job.line, job.orders, result.deferred)]
        told += notices.reopened(job.line, _cut_off(layout), "plan_ahead has no room for them")
        told += publish(connection, state, layout.drafts, told, now)
        note_rules(connection, state, config)
        orders.recount(connection, job.line, ids)
        orders.flush(connection, job.line, _cut_off(layout))
        orders.count_deferral(connection, job.line, _passed_over(job, layout))
        if len(layout.placements) == len(solution.slots):
            # What plan_ahead has cut off here, a repair would only try to bring in without end.
            hasten_all(connection, lines.read(connection, job.line))
        oldest = oldest_excuse(config, layout.window.rules, state.progress + 1)
        withdrawals.forget_before(connection, job.line, oldest)
        _answer_replan(connection, state, job)
        # The line will probably go as fast during the next solve.
        margin = 2 * max(0, state.progress - job.state.progress)
        lines.update(connection, job.line, horizon_setbacks=0, horizon_margin=margin, blockage=None)
    fresh = (job.orders[i] for i in solution.slots if i is not None and i not in job.replanned)
    carried = notices.listed(filter(None, [job.state.replan, *(o.message_id for o in fresh)]))
    return Outcome("published", drafts=layout.drafts, messages=carried, notices=told)


def _has_moved(connection: Connection, state: Line, layout: Layout) -> bool:
    seen, window = layout.line, layout.window
    if (state.revision, state.next_slot, state.resets) != (
        seen.revision,
        seen.next_slot,
        seen.resets,
    ):
        return True
    if window.placements and state.progress != seen.progress:
        return True
    return changes.capacities_from(connection, state.name, window.first_slot) != window.capacities


def _cut_off(layout: Layout) -> list[str]:
    """The orders that had a unit in the window, and have lost it."""
    placed = {(each.order_id, each.unit) for each in layout.placements if each}
    old = filter(None, layout.window.placements)
    return sorted({each.order_id for each in old if (each.order_id, each.unit) not in placed})


def _passed_over(job: HorizonJob, layout: Layout) -> list[str]:
    """Counted here, because a solver that was killed has not said whom it deferred."""
    missing = Counter(placed.order_id for placed in layout.window.placements if placed)
    for order, count in zip(job.orders, job.in_turn, strict=True):
        missing[order.order_id] += count
    missing.subtract(placed.order_id for placed in layout.placements if placed)
    return list(+missing)


def _answer_replan(connection: Connection, state: Line, job: HorizonJob) -> None:
    """One that came during the solve has yet to be carried out."""
    if state.replan and state.replan == job.state.replan:
        lines.update(connection, state.name, replan=None)


def _stale(
    connection: Connection,
    state: Line,
    cause: str,
    told: Sequence[Notice],
    now: datetime,
    margin: int | None = None,
) -> Outcome:
    if margin is not None:
        lines.update(connection, state.name, horizon_margin=margin)
    lines.update(connection, state.name, horizon_setbacks=state.horizon_setbacks + 1)
    publish(connection, state, (), told, now)
    return Outcome("stale", cause, notices=told)


def _block(
    connection: Connection,
    state: Line,
    job: HorizonJob,
    conflict: Conflict,
    told: Sequence[Notice],
    now: datetime,
) -> Outcome:
    involved = [job.orders[index] for index in conflict.demands]
    current = orders.named(connection, job.line, (order.order_id for order in involved))
    if edited := first_edited(involved, current):
        return _stale(connection, state, f"order {quote(edited)} was changed", told, now)
    if job.replanned and not job.state.replan:
        # The new orders may yet go behind the plan. If not, that conflict is the one to name.
        return _stale(connection, state, conflict.explanation, told, now, APPEND_ONLY)
    blockage, event, is_news = blocked(job, conflict, state.blockage, now)
    publish(connection, state, (), [*told, event] if is_news else told, now)
    _answer_replan(connection, state, job)
    if job.state.horizon_margin == APPEND_ONLY or job.state.replan:
        # What is proven of one way to place the orders is not proven of the other.
        blockage["proven"] = False
    lines.update(connection, job.line, blockage=blockage, horizon_setbacks=0, horizon_margin=0)
    return Outcome("blocked", event.explanation, notices=told)
