"""The plan of a report on a dry run: the stored one, with the slots that would follow."""

from dataclasses import replace

from daemon.config import LineConfig
from daemon.config.rules import rules_from_json
from daemon.history.changes import Change
from daemon.messages import MessagePreviewed, Slot
from daemon.planning.units import limits_of, unit_of
from daemon.report.marks import own_marks
from daemon.report.plan import Placed, Plan, Run
from daemon.report.stored import MOST_SLOTS, plan_of_revision
from storage import orders, queries
from storage.database import Database
from storage.records import Details


def plan_of_preview(database: Database, preview: MessagePreviewed, config: LineConfig) -> Plan:
    line, started = preview.line, preview.progress
    zones = (started, started + config.frozen)
    plan = Plan(line, preview.first_slot, [], 0, [], [], [], *zones)
    if revision := queries.revision(database, line, preview.revision):
        stored = plan_of_revision(database, revision, config, zones, against=0)
        if stored.first_slot <= preview.first_slot <= stored.last_slot + 1:
            plan = stored
    with database.read() as connection:
        ids = {slot.order for slot in preview.slots if slot.order}
        arrivals = orders.arrivals(connection, line, ids)
    newest = max(arrivals.values(), default=0)

    def placed(slot: Slot) -> Placed | None:
        if slot.order is None:
            return None
        details = Details(slot.variant or "", slot.options or (), slot.attributes or {}, slot.due)
        arrival = arrivals.get(slot.order, newest + 1)
        unit, marks = unit_of(details, config), own_marks(limits_of(slot.placement), slot.pinned)
        return Placed(slot.order, slot.unit or 1, unit, arrival, slot.due, marks)

    slots = [*plan.slots[: preview.first_slot - plan.first_slot], *map(placed, preview.slots)]
    after = preview.after
    unchanged = Run(started + 1, "feasible", after.level_cost, 0.0, after.idle_slots, 0)
    run = unchanged
    if quality := preview.quality:
        figures = quality.model_dump(include=set(Run.__annotations__))
        run = Run(first_slot=preview.first_slot, **figures)
    return replace(
        plan,
        slots=slots[:MOST_SLOTS],
        line_end=after.last_slot,
        rules=rules_from_json(preview.rules),
        runs=[run],
        against=preview.revision,
        changes=[
            Change(each.kind, each.order, each.unit, each.slot_before, each.slot_after)
            for each in preview.changes
        ],
        preview=preview,
        starts={
            **plan.starts,
            **{
                slot.slot: slot.starts_at.astimezone(config.zone)
                for slot in preview.slots[:MOST_SLOTS]
                if slot.starts_at
            },
        },
        parts=config.solver_parts,
    )
