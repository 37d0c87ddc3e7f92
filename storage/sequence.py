"""The slots of a line as they stand, and the revisions that replace them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, func, select

from storage import lines
from storage.bulk import chunks, insert_rows
from storage.records import Details, Placement, Revision
from storage.tables import STANDS, revisions, slots

_OF_A_UNIT = ("order_id", "unit", "due_slot", "ready_slot", "pin")
_IDLE = dict.fromkeys([*_OF_A_UNIT, *Details("").columns()])


def stretch(connection: Connection, line: str, first: int, last: int) -> list[Placement | None]:
    """One entry for each slot from `first` to `last`. Slots past the plan's end are idle."""
    placements: list[Placement | None] = [None] * (last - first + 1)
    query = select(slots.c.slot, *slots.c[tuple(_IDLE)]).where(
        slots.c.line == line, STANDS, slots.c.slot.between(first, last)
    )
    for row in connection.execute(query):
        if row.order_id is not None:
            placements[row.slot - first] = _placement(row)
    return placements


def limited(connection: Connection, line: str, first: int) -> dict[int, Placement]:
    """By slot, the units from `first` on that are pinned or whose order has limits."""
    query = select(slots.c.slot, *slots.c[tuple(_IDLE)]).where(
        slots.c.line == line,
        STANDS,
        slots.c.slot >= first,
        slots.c.limits.is_not(None) | slots.c.pin.is_not(None),
    )
    return {row.slot: _placement(row) for row in connection.execute(query)}


def awaited_times(connection: Connection, line: str, first: int) -> dict[str, int]:
    """Each `not_before` that binds a unit from `first` on, with the first slot of such a unit."""
    query = select(slots.c.slot, slots.c.limits).where(
        slots.c.line == line, STANDS, slots.c.slot >= first, slots.c.ready_slot.is_not(None)
    )
    rows = connection.execute(query.order_by(slots.c.slot.desc()))
    return {limits["not_before"]: slot for slot, limits in rows}


def _placement(row: Any) -> Placement:
    slot, order_id, unit, *in_slots = row[: len(_OF_A_UNIT) + 1]
    placed = Placement(order_id, unit, Details.from_row(row), *in_slots)
    return replace(placed, missed=True) if placed.is_late_in(slot) else placed


def places(connection: Connection, line: str, ids: Iterable[str]) -> dict[str, dict[int, int]]:
    """For each of these orders that has units in the sequence, the slot of each unit."""
    found: dict[str, dict[int, int]] = defaultdict(dict)
    for chunk in chunks(ids):
        # Naming the line, or spelling `STANDS` so that an index fits it, would tempt a planner
        # that has no statistics yet to walk all slots.
        query = select(*slots.c["line", "order_id", "unit", "slot"]).where(
            slots.c.order_id.in_(chunk), slots.c.replaced_by + 0 == 0
        )
        for on_line, order_id, unit, slot in connection.execute(query):
            if on_line == line:
                found[order_id][unit] = slot
    return dict(found)


def first_published(connection: Connection, line: str) -> datetime | None:
    query = select(revisions.c.published_at).filter_by(line=line, revision=1)
    published: datetime | None = connection.scalar(query)
    return published


def first_slot_for(connection: Connection, line: str, reason: str, first: int) -> int | None:
    """The first slot from `first` on that stands as a revision with this reason published it."""
    query = (
        select(func.min(slots.c.slot))
        .join_from(slots, revisions)
        .where(slots.c.line == line, STANDS, slots.c.slot >= first, revisions.c.reason == reason)
    )
    slot: int | None = connection.scalar(query)
    return slot


def revise(
    connection: Connection, revision: Revision, placements: Sequence[Placement | None]
) -> None:
    """The consumer's one rule: drop all slots from `first_slot` on, then append."""
    line, number, first = revision.line, revision.revision, revision.first_slot
    connection.execute(revisions.insert(), vars(revision))
    connection.execute(
        slots.update()
        .where(slots.c.line == line, STANDS, slots.c.slot >= first)
        .values(replaced_by=number)
    )
    rows = [
        {"line": line, "replaced_by": 0, "slot": slot, "revision": number} | _columns(placed)
        for slot, placed in enumerate(placements, first)
    ]
    insert_rows(connection, slots, rows)
    lines.update(connection, line, revision=number, planned_end=first + len(placements) - 1)


def _columns(placed: Placement | None) -> dict[str, Any]:
    if placed is None:
        return _IDLE
    return {name: getattr(placed, name) for name in _OF_A_UNIT} | placed.details.columns()
