"""A line as one revision left it."""

from daemon.messages import Order, Snapshot
from daemon.messages.publishing import slot_of
from daemon.planning.units import order_of
from daemon.timetable import with_times
from storage import opening, queries, timetable
from storage.database import Database
from storage.records import Revision
from storage.status import line_status


def zones(database: Database, revision: Revision, *, now: bool) -> tuple[int, int]:
    """The last started and the last frozen slot: now, or when the revision was published."""
    started = line_status(database, revision.line).progress if now else revision.progress
    return started, started + revision.frozen


def snapshot(
    database: Database, revision: Revision, first_slot: int, last_slot: int | None
) -> Snapshot:
    """Start times are the line's present ones, whichever the revision."""
    stored = queries.sequence(database, revision.line, revision.revision, first_slot, last_slot)
    with database.read() as connection:
        first_slot = max(first_slot, opening.first_slot(connection, revision.line))
        last_slot = first_slot + len(stored) - 1
        times = timetable.start_times(connection, revision.line, first_slot, last_slot)
    slots = [slot_of(slot.slot, _order_in(slot), slot.unit, slot.pinned) for slot in stored]
    return Snapshot(
        line=revision.line,
        revision=revision.revision,
        published_at=revision.published_at,
        first_slot=first_slot,
        slots=with_times(slots, times),
    )


def _order_in(slot: queries.Slot) -> Order | None:
    if slot.order_id is None or slot.details is None:
        return None
    return order_of(slot.order_id, slot.details).model_copy(update={"priority": slot.priority})
