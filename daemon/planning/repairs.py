"""Verify a repair and publish it from the first slot that differs."""

from collections.abc import Sequence
from datetime import datetime
from itertools import chain, zip_longest

from sqlalchemy import Connection

from daemon.config import LineConfig
from daemon.messages import Notice
from daemon.planning import notices
from daemon.planning.drafting import Draft, Proposal, draft
from daemon.planning.jobs import CORRECTED, RELEASE, RULES, RepairJob, Result
from daemon.planning.lifting import lifted, timed_demands
from daemon.planning.outcome import Outcome, first_edited, note_rules, owned, publish
from daemon.planning.window import Placements, without_idle_end
from daemon.text import quote
from solver import Conflict, Solution, verify
from storage import changes, lines, orders
from storage.database import Database
from storage.records import Change, Line

_NAMED_IN_A_REASON = 50
# After this many stale repairs in a row, newer holds wait for the next one instead of voiding it.
_PATIENCE = 3


def commit_repair(
    database: Database,
    job: RepairJob,
    result: Result | None,
    config: LineConfig,
    now: datetime,
    failure: str | None,
) -> Outcome:
    if job.without_stand_ins and not (result and result.solution and not result.without_stand_ins):
        job = job.without_stand_ins
    job = lifted(job, result.lifted if result else ())
    solution, repaired, told = _verified_rest(job, result, failure)
    rest = _within_plan_ahead(job, repaired)
    pushed_out = {each.order_id for each in repaired[len(rest) :] if each}
    told += notices.reopened(job.line, sorted(pushed_out), "a repair needed the room in plan_ahead")
    old_length = len(job.window.placements)
    wanted = [*job.kept, *rest] if rest else job.kept[:old_length]
    first_change = _first_difference(job.window.placements, wanted)
    first_move = _first_difference(job.rest, rest)
    if first_change is not None and first_change >= old_length:
        # A margin past the old end is published as slots that the line runs empty.
        first_change = max(first_change, len(job.kept))
    drafts: list[Draft] = []
    if first_change is not None:
        moved = _moved(job, repaired, result.moved) if result and solution else ()
        proposal = _proposal(job, wanted, first_change, solution, moved)
        drafts = draft(job.state, proposal, now)
    # Under new rules nothing has been announced yet.
    new_rules = any(change.cause in (RULES, CORRECTED) for change in job.changes)
    told += job.window.shortage_notices(
        job.line, wanted, [] if new_rules else job.window.placements
    )
    reopened = _reopened(job, rest)
    touched = {*job.orders, *reopened}
    finished = [each for each in job.changes if not solution or _is_done(job, each, reopened)]

    with owned(database, job.line) as (connection, state):
        if state.resets != job.state.resets:
            return Outcome("stale", "the line was opened, or its progress was taken back")
        if _is_overtaken(job, state, config, first_change, first_move):
            _outrun(connection, state, state.progress - job.state.progress)
            return Outcome("stale", f"progress to slot {state.progress} overtook the repair")
        if cause := _what_changed(connection, job, state, config):
            lines.update(connection, job.line, repair_setbacks=state.repair_setbacks + 1)
            return Outcome("stale", cause)
        told = [*job.notices, *told]
        told += publish(connection, state, drafts, told, now)
        note_rules(connection, state, config)
        orders.recount(connection, job.line, touched)
        waiting = (each.orders for each in job.notices if each.type == "orders.reopened")
        orders.flush(connection, job.line, chain(reopened, *waiting))
        # Where the line did not use the margin up, a breach in it can still be mended.
        mendable = state.repair_margin and job.last_broken_slot > state.progress + config.frozen
        keys = [] if mendable else [change.key for change in finished]
        changes.settle(connection, job.line, keys, job.window.first_slot)
        lines.update(connection, job.line, repair_setbacks=0, repair_margin=0)
    carried = notices.listed(filter(None, (change.message_id for change in job.changes)))
    return Outcome("published" if drafts else "unchanged", "", drafts, carried, told)


def _verified_rest(
    job: RepairJob, result: Result | None, failure: str | None
) -> tuple[Solution | None, Placements, list[Notice]]:
    """A held unit must leave whatever happens, so a failed repair still yields a plan."""
    if not job.needs_search:
        emptied = job.rest != job.window.placements[len(job.kept) :]
        return None, [] if emptied else job.rest, []
    movable = job.window.after(job.kept)
    conflict = result.conflict if result else None
    if result and result.solution:
        if faults := verify(job.problem, result.solution):
            failure = f"its repair did not pass the verifier: {faults[0]}"
        else:
            members = [iter(own) for own in job.members]
            slots = result.solution.slots
            rest = [None if index is None else next(members[index]) for index in slots]
            if not (job.problem.allow_shortage and (short := movable.faults(rest))):
                return result.solution, rest, []
            cause = f"rule {quote(short[0].rule)} would be missed: {short[0].cause}"
            conflict = Conflict((short[0].rule,), (), False, cause)
    # The plan as it stands is worth more than a pin that it does not keep.
    movable = lifted(job, timed_demands(job)).window.after(job.kept)
    valid = movable.across_horizons().cut_to(job.rest, len(job.rest))
    if conflict:
        why, rules, told = conflict.explanation, conflict.rules, []
    else:
        why, rules = "the solver failed", ()
        told = [notices.solver_failed(job.line, failure or "no result", "no unit is rearranged")]
    return None, valid, [*told, notices.repair_failed(job.line, why, rules, _reopened(job, valid))]


def _within_plan_ahead(job: RepairJob, rest: Placements) -> Placements:
    """What a repair pushes past `plan_ahead` is open again. Rush units themselves stay."""
    plan_ahead = job.window.units.config.plan_ahead
    if plan_ahead is None:
        return rest
    movable = job.window.after(job.kept).across_horizons()
    rush = {job.members[index][0].order_id for index in job.rush}
    length = max(
        job.state.progress + plan_ahead - movable.first_slot + 1,
        len(job.rest),
        len(without_idle_end([each if each and each.order_id in rush else None for each in rest])),
    )
    return rest if len(rest) <= length else movable.cut_to(rest, length)


def _moved(job: RepairJob, rest: Placements, offsets: Sequence[int]) -> list[int]:
    """A unit that comes in has no order to leave, though the solver was told of a place for it."""
    planned = {(each.order_id, each.unit): n for n, each in enumerate(job.rest) if each}
    moved = set(offsets)
    # The solver was handed pinned units in their new slots.
    return [
        offset
        for offset, each in enumerate(rest)
        if each and (was := planned.get((each.order_id, each.unit))) is not None
        if offset in moved or (each.pin and was != offset)
    ]


def _reopened(job: RepairJob, rest: Placements) -> list[str]:
    """The orders that were to be in the plan, but of which it lacks a unit."""
    placed = {(each.order_id, each.unit) for each in rest if each}
    missing = (
        each for own in job.members for each in own if (each.order_id, each.unit) not in placed
    )
    return list(dict.fromkeys(each.order_id for each in missing))


def _is_done(job: RepairJob, change: Change, reopened: Sequence[str]) -> bool:
    """A very large rush goes in over several repairs, unless its units push each other out."""
    if change.cause == RELEASE or not set(change.order_ids).isdisjoint(reopened):
        return True
    return not change.adds_units or all(
        job.added.get(order_id, 0) == job.orders[order_id].open_units
        for order_id in change.order_ids
    )


def _first_difference(old: Placements, new: Placements) -> int | None:
    pairs = enumerate(zip_longest(old, new, fillvalue="missing"))
    return next((offset for offset, (was, becomes) in pairs if was != becomes), None)


def _proposal(
    job: RepairJob, wanted: Placements, start: int, solution: Solution | None, moved: Sequence[int]
) -> Proposal:
    whole = start == len(job.kept) and solution and len(solution.slots) == len(wanted) - start
    return Proposal(
        window=job.window.after(wanted[:start]),
        placements=wanted[start:],
        reason=_reason(job.changes),
        solved=(job.problem, solution) if whole and solution else None,
        seconds=solution.seconds if solution else 0.0,
        search=solution.search if solution else (),
        moved=[job.problem.first_slot + offset for offset in moved],
    )


def _reason(causes: Sequence[Change]) -> str:
    named = list(dict.fromkeys(f"{each.cause} {each.message_id or ''}".strip() for each in causes))
    more = len(named) - _NAMED_IN_A_REASON
    return ", ".join(named[:_NAMED_IN_A_REASON]) + (f" and {more} more" if more > 0 else "")


def _is_overtaken(
    job: RepairJob,
    state: Line,
    config: LineConfig,
    first_change: int | None,
    first_move: int | None,
) -> bool:
    """Nothing may change in a started slot, or move in a frozen one. Appending moves nothing."""
    if first_change is not None and job.window.first_slot + first_change <= state.progress:
        return True
    frozen_end = min(state.progress + config.frozen, job.state.planned_end)
    return first_move is not None and job.problem.first_slot + first_move <= frozen_end


def _outrun(connection: Connection, state: Line, slots_started: int) -> None:
    """A margin costs idle slots and delays a rush, so one unlucky report does not earn it."""
    if state.repair_setbacks:
        lines.update(connection, state.name, repair_margin=state.repair_margin + 2 * slots_started)
    else:
        lines.update(connection, state.name, repair_setbacks=1)


def _what_changed(
    connection: Connection, job: RepairJob, state: Line, config: LineConfig
) -> str | None:
    if state.revision != job.state.revision:
        return f"revision {state.revision} was published meanwhile"
    capacities = changes.capacities_from(connection, job.line, job.window.first_slot)
    if config.rules != job.window.units.config.rules or capacities != job.window.capacities:
        return "the rules have changed"
    patient = state.repair_setbacks < _PATIENCE
    if patient and changes.pending(connection, job.line) != job.changes:
        return "another change has arrived"
    relied_on = job.orders if patient else job.added
    current = orders.named(connection, job.line, relied_on)
    edited = first_edited((job.orders[order_id] for order_id in relied_on), current)
    return f"order {quote(edited)} was changed" if edited else None
