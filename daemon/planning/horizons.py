"""Verify a solved horizon and append it to its line."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection

from daemon.config import LineConfig
from daemon.messages import HorizonBlocked, Notice
from daemon.planning import notices, timing
from daemon.planning.drafting import Draft, Proposal, draft
from daemon.planning.jobs import HorizonJob, Result
from daemon.planning.outcome import Outcome, first_edited, note_rules, owned, publish
from daemon.planning.reading import first_units
from daemon.planning.units import Units, free_numbers
from daemon.planning.verifying import solved_problem, verified
from daemon.planning.window import Placements, Window, read_window
from daemon.text import quote
from solver import Conflict, Solution
from storage import changes, lines, orders, sequence
from storage.database import Database
from storage.records import Line


@dataclass(frozen=True)
class _Appendix:
    """A horizon laid behind the plan as one snapshot shows it."""

    line: Line
    window: Window
    drafts: Sequence[Draft] = ()
    stale: str | None = None
    conflict: Conflict | None = None


def commit_horizon(
    database: Database,
    job: HorizonJob,
    result: Result | None,
    config: LineConfig,
    now: datetime,
    failure: str | None,
) -> Outcome:
    result, told = verified(job, result, failure)
    if result.solution is None:
        assert result.conflict is not None
        with owned(database, job.line) as (connection, state):
            return _block(connection, state, job, result.conflict, told, now)
    solution = result.solution
    taken = [job.orders[index] for index in dict.fromkeys(solution.slots) if index is not None]
    ids = [order.order_id for order in taken]
    with database.read() as connection:
        appendix = _lay_out(connection, job, solution, config, now)

    with owned(database, job.line) as (connection, state):
        if edited := first_edited(taken, orders.named(connection, job.line, ids)):
            return _stale(connection, state, f"order {quote(edited)} was changed", told, now)
        if _has_moved(connection, state, appendix):
            # Under the lock this time, so that no stream of reports can keep a horizon out.
            appendix = _lay_out(connection, job, solution, config, now)
        if appendix.stale:
            return _stale(connection, state, appendix.stale, told, now)
        if appendix.conflict:
            return _block(connection, state, job, appendix.conflict, told, now)
        told += notices.deferred(job.line, job.orders, result.deferred)
        publish(connection, state, appendix.drafts, told, now)
        note_rules(connection, state, config)
        orders.recount(connection, job.line, ids)
        orders.count_deferral(connection, job.line, _passed_over(job, appendix.drafts))
        lines.update(connection, job.line, horizon_setbacks=0, blockage=None)
    carried = notices.listed(order.message_id for order in taken)
    return Outcome("published", drafts=appendix.drafts, messages=carried, notices=told)


def _lay_out(
    connection: Connection, job: HorizonJob, solution: Solution, config: LineConfig, now: datetime
) -> _Appendix:
    line = lines.read(connection, job.line)
    units = Units(config, job.window.units.anchor)
    window = read_window(connection, job.line, units, line.next_slot, 0)
    placements = _placements(connection, job, solution)
    if placements is None:
        return _Appendix(line, window, stale="units of the horizon were planned meanwhile")
    # A repair, progress past the plan, a capacity or a reload may have changed what it follows.
    as_solved = _footing(window) == _footing(job.window)
    if not as_solved and (broken := window.hard_violations(placements)):
        cause = f"rule {quote(broken[0].rule)} does not hold where the horizon now goes"
        return _Appendix(line, window, stale=cause)
    room = timing.room(line, config)
    if room is not None and len(placements) > room:
        if room < 1:
            return _Appendix(line, window, stale="plan_ahead leaves no room any more")
        as_solved = False
        # If only idle slots fit, they are published, or the line would never get past them.
        placements = window.cut_to(placements, room) or window.valid_start(placements[:room])
        if not placements:
            cause = f"no start of the sequence keeps the rules within plan_ahead ({room} slots)"
            return _Appendix(line, window, conflict=Conflict((), (), False, cause))
    solved = (solved_problem(job, solution), solution) if as_solved else None
    proposal = Proposal(window, placements, "horizon", solved, solution.seconds)
    return _Appendix(line, window, draft(line, proposal, now))


def _has_moved(connection: Connection, state: Line, appendix: _Appendix) -> bool:
    seen, window = appendix.line, appendix.window
    if (state.revision, state.next_slot) != (seen.revision, seen.next_slot):
        return True
    return changes.capacities_from(connection, state.name, window.first_slot) != window.capacities


def _footing(window: Window) -> tuple[object, ...]:
    return window.first_slot, window.rules, window.earlier


def _passed_over(job: HorizonJob, drafts: Sequence[Draft]) -> list[str]:
    """Counted here, because a solver that was killed has not said whom it deferred."""
    counts = Counter(placed.order_id for each in drafts for placed in each.placements if placed)
    in_turn = zip(job.orders, first_units(job.orders, job.size), strict=True)
    return [order.order_id for order, count in in_turn if counts[order.order_id] < count]


def _placements(connection: Connection, job: HorizonJob, solution: Solution) -> Placements | None:
    """Number the units. None if an order no longer has enough of them open."""
    taken = [job.orders[index] for index in set(solution.slots) if index is not None]
    places = sequence.places(connection, job.line, (order.order_id for order in taken))
    numbers = {each.order_id: free_numbers(each, places.get(each.order_id, {})) for each in taken}
    placements = []
    for index in solution.slots:
        placed = None
        if index is not None:
            order = job.orders[index]
            if (number := next(numbers[order.order_id], None)) is None:
                return None
            placed = job.window.units.place(order, number)
        placements.append(placed)
    return placements


def _stale(
    connection: Connection, state: Line, cause: str, told: Sequence[Notice], now: datetime
) -> Outcome:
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
    event = HorizonBlocked(
        line=job.line,
        rules=list(conflict.rules),
        orders=notices.listed(order.order_id for order in involved),
        proven=conflict.proven,
        explanation=notices.clipped(conflict.explanation),
    )
    blockage = {"cause": event.explanation, "orders": event.orders, "proven": event.proven}
    current = orders.named(connection, job.line, (order.order_id for order in involved))
    if edited := first_edited(involved, current):
        return _stale(connection, state, f"order {quote(edited)} was changed", told, now)
    known = state.blockage is not None and blockage.items() <= state.blockage.items()
    publish(connection, state, (), told if known else [*told, event], now)
    blockage |= {"digest": job.digest, "at": now.timestamp()}
    lines.update(connection, job.line, blockage=blockage, horizon_setbacks=0)
    return Outcome("blocked", event.explanation, notices=told)
