"""The plan of a report on a stored revision."""

from collections.abc import Sequence
from dataclasses import replace

from daemon.config import LineConfig
from daemon.config.rules import rules_from_json
from daemon.history.changes import changes_between
from daemon.planning.units import Units, unit_of
from daemon.report.marks import own_marks, with_order_marks
from daemon.report.plan import RUNS_LISTED, Placed, Plan, Run
from daemon.timetable import stored_anchor
from solver.rules.base import Rule
from storage import deviations, lines, opening, queries, timetable
from storage.database import Database
from storage.records import Placement, Revision

_STARTED_SHOWN = 100
MOST_SLOTS = 5000
_SLOTS_IN_A_ROW = 50


def plan_of_revision(
    database: Database,
    revision: Revision,
    config: LineConfig,
    zone_ends: tuple[int, int],
    *,
    against: int | None = None,
    first_slot: int | None = None,
    last_slot: int | None = None,
) -> Plan:
    """By default it starts a little before the progress, and is compared with the one before."""
    line, (started, frozen) = revision.line, zone_ends
    line_end = revision.first_slot + revision.slot_count - 1
    if first_slot is None:
        lead_in = max(0, min(started, line_end, last_slot or line_end) - _STARTED_SHOWN)
        first_slot = lead_in - lead_in % _SLOTS_IN_A_ROW + 1
    with database.read() as connection:
        state = lines.read(connection, line)
        first_slot = max(first_slot, state.first_slot)
        last_slot = min(line_end, last_slot or first_slot + MOST_SLOTS - 1)
        starts = timetable.start_times(connection, line, first_slot, last_slot)
        replaced = deviations.between(connection, line, first_slot, min(started, last_slot))
    shown = queries.sequence(database, line, revision.revision, first_slot, last_slot)
    if revision.revision == state.revision and (anchor := stored_anchor(state)):
        shown = _at_real_pace(shown, Units(config, anchor), started)
    standing = {slot.revision for slot in shown} | {revision.revision}
    # A horizon that repairs have overwritten is still the source of its slots' order.
    recent = range(min(standing), revision.revision + 1)[-RUNS_LISTED:]
    numbers = sorted({*standing, *recent})
    runs = [run for number in numbers if (run := queries.revision(database, line, number))]
    rules = _rules_in_force(runs)
    oldest = first_slot - max((rule.reach_back(first_slot) for rule in rules), default=0)
    reach = first_slot - max(oldest, state.first_slot)
    with database.read() as connection:
        carried = opening.units_from(connection, line, oldest)
    earlier = queries.sequence(
        database, line, revision.revision, first_slot - reach, first_slot - 1
    )

    def placed_in(stored: Sequence[queries.Slot], slots: range) -> list[Placed | None]:
        """A line that ran past its plan has slots that no revision published: they were idle."""
        placed = {
            slot.slot: Placed(
                slot.order_id,
                slot.unit,
                unit_of(slot.details, config, slot.due_slot),
                slot.arrival or 0,
                slot.details.due,
                own_marks(slot.details.limits, slot.pinned),
            )
            for slot in stored
            if slot.order_id and slot.unit and slot.details
        }
        return [placed.get(slot) for slot in slots]

    against = revision.revision - 1 if against is None else against
    before = placed_in(earlier, range(first_slot - reach, first_slot))
    return Plan(
        line=line,
        first_slot=first_slot,
        slots=with_order_marks(database, line, placed_in(shown, range(first_slot, last_slot + 1))),
        line_end=line_end,
        earlier=[
            *(unit_of(details, config) if details else None for details in carried),
            *(placed.unit if placed else None for placed in before),
        ],
        rules=rules,
        runs=[_run_of(run) for run in runs],
        started=started,
        frozen=frozen,
        against=against,
        parts=config.solver_parts,
        changes=changes_between(database, line, against, revision.revision) if against else (),
        starts={slot: time.astimezone(config.zone) for slot, time in starts.items()},
        deviations={
            slot: f"{unit[0]}, unit {unit[1]}" if unit else "an idle slot"
            for slot, unit in replaced.items()
        },
    )


def _at_real_pace(shown: Sequence[queries.Slot], units: Units, started: int) -> list[queries.Slot]:
    """The line may have stopped since these slots were published."""
    placements = units.at_real_pace(
        [
            Placement(slot.order_id or "", 1, slot.details, slot.due_slot) if slot.details else None
            for slot in shown
        ]
    )
    return [
        replace(slot, due_slot=placed.due_slot) if placed and slot.slot > started else slot
        for slot, placed in zip(shown, placements, strict=True)
    ]


def _rules_in_force(runs: Sequence[Revision]) -> list[Rule]:
    """The last run's rules, with the capacities and waivers that only earlier runs knew of."""
    recorded = [rules_from_json(run.rules) for run in runs]
    return [
        rule.with_history([own for each in recorded for own in each if own.name == rule.name])
        for rule in recorded[-1]
    ]


def _run_of(revision: Revision) -> Run:
    return Run(**{name: getattr(revision, name) for name in Run.__annotations__})
