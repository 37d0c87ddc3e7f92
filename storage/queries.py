"""What people ask of the database. Nothing here writes."""

from dataclasses import dataclass, fields
from datetime import datetime

from sqlalchemy import ColumnElement, column, func, select, table

from storage import tables
from storage.columns import UtcTime
from storage.database import Database
from storage.records import Details, Revision
from storage.tables import IS_REJECTED, STANDS, lines, messages, orders, slots


@dataclass(frozen=True)
class Slot:
    slot: int
    revision: int
    order_id: str | None
    unit: int | None
    details: Details | None
    arrival: int | None
    """The order's place among all orders of its line, by arrival."""
    due_slot: int | None = None
    priority: int | None = None
    pinned: bool = False


@dataclass(frozen=True)
class OrderStatus:
    """A row of the view `order_status`."""

    line: str
    order_id: str
    status: str
    variant: str
    quantity: int
    priority: int
    due: str | None
    open_units: int
    planned_units: int
    started_units: int
    first_slot: int | None
    last_slot: int | None
    deferrals: int
    message_id: str
    received_at: datetime
    starts_at: datetime | None = None
    expected_at: datetime | None = None


@dataclass(frozen=True)
class Rejected:
    key: int
    line: str
    message_id: str | None
    type: str | None
    received_at: datetime
    reply: bytes
    body: bytes | None = None
    """Left out of lists, and gone once the message is pruned."""


_ORDER_STATUS = table(
    "order_status",
    *(
        column(field.name, UtcTime if field.name.endswith("_at") else None)
        for field in fields(OrderStatus)
    ),
)
_REJECTED = select(*messages.c["key", "line", "message_id", "type", "received_at", "reply"]).where(
    IS_REJECTED
)


def line_names(database: Database) -> list[str]:
    with database.read() as connection:
        return sorted(connection.scalars(select(lines.c.name).where(lines.c.name != "")))


def sequence(
    database: Database,
    line: str,
    revision: int | None = None,
    first_slot: int = 1,
    last_slot: int | None = None,
) -> list[Slot]:
    """The line as it stands, or as it stood after that revision."""
    conditions = [slots.c.line == line, slots.c.slot >= first_slot]
    if last_slot is not None:
        conditions.append(slots.c.slot <= last_slot)
    if revision is None:
        conditions.append(STANDS)
    else:
        conditions += [slots.c.revision <= revision, STANDS | (slots.c.replaced_by > revision)]
    return sorted(_slots(database, *conditions), key=lambda slot: slot.slot)


def order_history(database: Database, line: str, order_id: str) -> list[Slot]:
    """Every slot that any revision gave to a unit of this order, oldest first."""
    found = _slots(database, orders.c.line == line, orders.c.order_id == order_id)
    return sorted(found, key=lambda slot: (slot.revision, slot.slot))


def _slots(database: Database, *conditions: ColumnElement[bool]) -> list[Slot]:
    query = select(slots, orders.c.arrival, orders.c.priority).outerjoin(orders).where(*conditions)
    with database.read() as connection:
        rows = connection.execute(query).all()
    return [
        Slot(
            row.slot,
            row.revision,
            row.order_id,
            row.unit,
            Details.from_row(row) if row.unit else None,
            row.arrival,
            row.due_slot,
            row.priority,
            row.pin is not None,
        )
        for row in rows
    ]


def revisions(
    database: Database, line: str | None = None, limit: int | None = None
) -> list[Revision]:
    """The latest `limit` revisions, oldest first."""
    columns = tables.revisions.c
    query = select(tables.revisions).limit(limit)
    if line is None:
        query = query.order_by(columns.published_at.desc(), columns.revision.desc())
    else:
        query = query.where(columns.line == line).order_by(columns.revision.desc())
    with database.read() as connection:
        return [Revision(*row) for row in connection.execute(query)][::-1]


def revision(database: Database, line: str, number: int) -> Revision | None:
    query = select(tables.revisions).filter_by(line=line, revision=number)
    with database.read() as connection:
        row = connection.execute(query).first()
    return Revision(*row) if row else None


def revision_at(database: Database, line: str, time: datetime) -> int:
    """The revision that was in force then; 0 before the first."""
    columns = tables.revisions.c
    query = select(func.max(columns.revision)).where(
        columns.line == line, columns.published_at <= time
    )
    with database.read() as connection:
        return connection.scalar(query) or 0


def find_order(database: Database, order_id: str, line: str | None = None) -> list[OrderStatus]:
    """One entry for each line that has an order with this id."""
    query = select(_ORDER_STATUS).filter_by(order_id=order_id).order_by("line")
    with database.read() as connection:
        return [OrderStatus(*row) for row in connection.execute(query) if line in (None, row.line)]


def rejected(database: Database, line: str | None = None, limit: int = 50) -> list[Rejected]:
    """The latest rejected messages, newest first."""
    query = _REJECTED.order_by(messages.c.key.desc()).limit(limit)
    if line is not None:
        query = query.where(messages.c.line == line)
    with database.read() as connection:
        return [Rejected(*row) for row in connection.execute(query)]


def rejected_message(database: Database, key: int) -> Rejected | None:
    query = _REJECTED.add_columns(messages.c.body).where(messages.c.key == key)
    with database.read() as connection:
        row = connection.execute(query).first()
    return Rejected(*row) if row else None
