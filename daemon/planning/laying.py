"""Lay a solved horizon onto its line as one snapshot shows it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import Connection

from daemon.config import LineConfig
from daemon.messages import Notice
from daemon.planning import tentative, timing
from daemon.planning.drafting import Draft, Proposal, draft
from daemon.planning.jobs import REPLAN, HorizonJob
from daemon.planning.units import free_numbers
from daemon.planning.verifying import solved_problem
from daemon.planning.waiting import ahead_of_its_turn
from daemon.planning.window import Placements, Window, read_window
from daemon.text import quote
from solver import Conflict, Solution
from storage import lines, sequence
from storage.records import Line, Placement


@dataclass(frozen=True)
class Layout:
    line: Line
    window: Window
    placements: Placements = ()
    """What takes the place of the window's."""
    drafts: Sequence[Draft] = ()
    notices: Sequence[Notice] = ()
    stale: str | None = None
    margin: int | None = None
    """With `stale`: the margin that the next try needs."""
    conflict: Conflict | None = None


def lay_out(
    connection: Connection, job: HorizonJob, solution: Solution, config: LineConfig, now: datetime
) -> Layout:
    line = lines.read(connection, job.line)
    units = replace(job.window.units, config=config, _known={})
    old = job.window.placements
    first_slot = job.window.first_slot if old else line.next_slot
    window = read_window(connection, job.line, units, first_slot, line.planned_end)
    layout = Layout(line, window)
    if line.resets != job.state.resets:
        return replace(layout, stale="the line was opened, or its progress was taken back")
    if _identities(window.placements) != _identities(old):
        return replace(layout, stale="the slots that it plans again were revised meanwhile")
    if (placements := _placements(connection, job, solution)) is None:
        return replace(layout, stale="units of the horizon were planned meanwhile")
    if early := ahead_of_its_turn(connection, line, placements, old):
        return replace(layout, stale=f"order {quote(early)} follows one that has to wait")
    if old:
        window = window.for_replanning(0, trusted=True, growing=True)
    # A repair, progress past the plan, a capacity or a reload may have changed what it follows.
    as_solved = _footing(window) == _footing(job.window)
    if not as_solved and (broken := window.faults(placements)):
        cause = f"rule {quote(broken[0].rule)} does not hold where the horizon now goes"
        return replace(layout, stale=cause)

    whole = placements
    if (room := timing.room(line, config)) is not None:
        room = len(old) + max(0, room)
        if room < 1:
            return replace(layout, stale="plan_ahead leaves no room any more")
        if len(placements) > room:
            # If only idle slots fit, they are published, or the line would never get past them.
            placements = window.cut_to(placements, room) or window.valid_start(placements[:room])
    if old and not job.state.replan and _unit_count(placements) <= _unit_count(old):
        cause = "it has no room for an open unit among the tentative ones"
        return replace(layout, stale=cause, margin=tentative.APPEND_ONLY)
    if not placements:
        cause = f"no start of the sequence keeps the rules within plan_ahead ({room} slots)"
        return replace(layout, conflict=Conflict((), (), False, cause))

    reached = tentative.fixed_until(line, config, afresh=job.state.replan is not None)
    fixed = max(0, max(reached, line.progress) - first_slot + 1) if old else 0
    if _identities(placements[:fixed]) != _identities(old[:fixed]) or fixed > len(old):
        margin = job.state.horizon_margin + 2 * max(1, line.progress - job.state.progress)
        cause = f"progress to slot {line.progress} overtook the horizon"
        return replace(layout, stale=cause, margin=min(margin, tentative.APPEND_ONLY))

    # Bounds hold for the solver's own problem, which `last_slots` has narrowed.
    as_solved &= len(placements) == len(whole) and not fixed and not job.last_slots
    proposal = Proposal(
        window=window.after(placements[:fixed]),
        placements=placements[fixed:],
        reason=f"{REPLAN} {job.state.replan}" if job.state.replan else "horizon",
        solved=(solved_problem(job, solution), solution) if as_solved else None,
        seconds=solution.seconds,
        search=solution.search,
    )
    told = window.shortage_notices(job.line, placements, window.placements)
    return Layout(line, window, placements, draft(line, proposal, now), told)


def _footing(window: Window) -> tuple[object, ...]:
    return window.first_slot, window.rules, window.earlier, window.shortage


def _identities(placements: Placements) -> list[object]:
    """Without the slots that follow from the clock."""
    return [each and (each.order_id, each.unit, each.details, each.pin) for each in placements]


def _unit_count(placements: Placements) -> int:
    return sum(placed is not None for placed in placements)


def _placements(connection: Connection, job: HorizonJob, solution: Solution) -> Placements | None:
    """Number the units. None if an order no longer has enough of them open."""
    fresh = {index for index in solution.slots if index is not None} - job.replanned.keys()
    places = sequence.places(connection, job.line, {job.orders[each].order_id for each in fresh})

    def open_units(index: int) -> Iterator[Placement]:
        order = job.orders[index]
        for number in free_numbers(order, places.get(order.order_id, {})):
            yield job.window.units.place(order, number)

    members = {index: open_units(index) for index in fresh}
    members |= {index: iter(own) for index, own in job.replanned.items()}
    placements = []
    for index in solution.slots:
        placed = None
        if index is not None and (placed := next(members[index], None)) is None:
            return None
        placements.append(placed)
    return placements
