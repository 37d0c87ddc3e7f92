"""Dry runs that wait for their answer, and the copy of a line on which each is tried."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Select, func, select

from storage import lines, tables
from storage.bulk import chunks, insert_rows
from storage.database import Database
from storage.tables import IS_WAITING, STANDS, orders, previews, revisions, slots

Rows = Mapping[str, Sequence[Mapping[str, Any]]]
"""By the name of their table."""

_WITHOUT_BEARING = (tables.messages, tables.outbox, previews)


@dataclass(frozen=True)
class Request:
    line: str
    message_id: str
    correlation_id: str | None
    body: bytes
    key: int = 0
    """Given by the database."""


def add(connection: Connection, request: Request) -> None:
    row = dict(vars(request))
    del row["key"]
    connection.execute(previews.insert(), row)


def count(connection: Connection, line: str) -> int:
    return connection.scalar(select(func.count()).where(previews.c.line == line)) or 0


def oldest(connection: Connection, own_lines: Collection[str]) -> Request | None:
    query = (
        select(*previews.c["line", "message_id", "correlation_id", "body", "key"])
        .where(previews.c.line.in_(own_lines))
        .order_by(previews.c.key)
        .limit(1)
    )
    row = connection.execute(query).first()
    return Request(*row) if row else None


def remove(connection: Connection, request: Request) -> bool:
    """False if another daemon has answered it."""
    return bool(connection.execute(previews.delete().where(previews.c.key == request.key)).rowcount)


def read_line(connection: Connection, line: str, first_slot: int, named: Iterable[str]) -> Rows:
    """The line's rows, but of its history only the slots from `first_slot` on.

    The orders are those that are open, in these slots or `named`, and those that they follow.
    """

    def rows(query: Select[Any]) -> list[dict[str, Any]]:
        return [row._asdict() for row in connection.execute(query)]

    times = tables.timetable
    found = {
        table.name: rows(select(table).where(table.c.line == line))
        for table in tables.metadata.sorted_tables
        if "line" in table.c and table not in (*_WITHOUT_BEARING, orders, revisions, slots, times)
    }
    found["lines"] = rows(select(tables.lines).where(tables.lines.c.name == line))
    latest = lines.read(connection, line).revision
    # A correction looks for the revisions in which the line seemed to run empty.
    ran_empty = (revisions.c.first_slot >= first_slot) & (
        revisions.c.first_slot <= revisions.c.progress
    )
    needed = revisions.c.revision.in_([1, latest]) | ran_empty
    found["revisions"] = rows(select(revisions).where(revisions.c.line == line, needed))
    recent = select(times).where(times.c.line == line, times.c.first_slot >= first_slot)
    found["timetable"] = rows(recent)
    shown = rows(select(slots).where(slots.c.line == line, STANDS, slots.c.slot >= first_slot))
    own = rows(select(orders).where(orders.c.line == line, IS_WAITING))
    asked = {None, *(order["order_id"] for order in own)}
    wanted = {*named, *(slot["order_id"] for slot in shown)}
    wanted.update(name for change in found["changes"] for name in change["order_ids"])
    while wanted := (wanted | _followed(own)) - asked:
        asked |= wanted
        for ids in chunks(wanted):
            own += rows(select(orders).where(orders.c.line == line, orders.c.order_id.in_(ids)))
    # An order's open units are counted from all its slots.
    for ids in chunks(order["order_id"] for order in own if first_slot > 1):
        older = select(slots).where(
            slots.c.order_id.in_(ids), slots.c.replaced_by + 0 == 0, slots.c.slot + 0 < first_slot
        )
        shown += [slot for slot in rows(older) if slot["line"] == line]
    return found | {"slots": shown, "orders": own}


def _followed(own: Iterable[Mapping[str, Any]]) -> set[str]:
    return {name for order in own for name in (order["limits"] or {}).get("after", ())}


def copy_of(rows: Rows) -> Database:
    """A database in memory that holds these rows, and owns their line."""
    database = Database.in_memory()
    with database.write() as connection:
        tables.metadata.create_all(connection)
        for name, own in rows.items():
            insert_rows(connection, tables.metadata.tables[name], own)
        connection.execute(tables.lines.update().values(owner=database.owner))
    return database
