"""Outgoing messages. They are committed with their cause and stay until the broker confirms."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, bindparam, func, select

from storage.bulk import chunks, insert_rows
from storage.database import Database
from storage.tables import lines, outbox, revisions

_BYTES_PER_LINE = 8 * 2**20
_UNSENT = outbox.c.sent_at.is_(None)
_NEXT_LINE = select(func.min(outbox.c.line)).where(_UNSENT, outbox.c.line > bindparam("after"))
_FIRST_LINE = select(func.min(outbox.c.line)).where(_UNSENT)
_OF_LINE = (outbox.c.line == bindparam("line")) & _UNSENT
_SIZES = (
    select(func.length(outbox.c.body))
    .where(_OF_LINE)
    .order_by(outbox.c.key)
    .limit(bindparam("most"))
)
_ROWS = (
    select(*outbox.c["line", "type", "id", "body", "correlation_id"])
    .add_columns(outbox.c.revision, outbox.c.key)
    .where(_OF_LINE)
    .order_by(outbox.c.key)
    .limit(bindparam("most"))
)


@dataclass(frozen=True)
class Outgoing:
    line: str
    """Empty for the reply to a message whose routing key is no valid line name."""
    type: str
    id: str
    body: bytes
    correlation_id: str | None = None
    revision: int | None = None
    key: int = 0
    """Given by the database."""


def add(connection: Connection, outgoing: Sequence[Outgoing], now: datetime) -> None:
    """Call with the line locked, so that its rows become visible in the order of their keys."""
    rows = [{**vars(message), "created_at": now} for message in outgoing]
    for row in rows:
        del row["key"]
    insert_rows(connection, outbox, rows)


def pending(database: Database, own_lines: Collection[str], limit: int = 500) -> list[Outgoing]:
    """The oldest unsent messages, up to `limit` of each line, so that none holds up another.

    Beside those of `own_lines` come those of lines that no daemon has a lease on.
    """
    found: list[Outgoing] = []
    with database.read() as connection:
        line = connection.scalar(_FIRST_LINE)
        while line is not None:
            if line in own_lines or _is_ownerless(connection, line):
                found += _oldest(connection, line, limit)
            line = connection.scalar(_NEXT_LINE, {"after": line})
    return found


def _is_ownerless(connection: Connection, line: str) -> bool:
    return connection.scalar(select(lines.c.owner).where(lines.c.name == line)) is None


def _oldest(connection: Connection, line: str, limit: int) -> list[Outgoing]:
    count = total = 0
    for size in connection.scalars(_SIZES, {"line": line, "most": limit}).all():
        if total < _BYTES_PER_LINE:
            count, total = count + 1, total + size
    return [Outgoing(*row) for row in connection.execute(_ROWS, {"line": line, "most": count})]


def mark_sent(database: Database, keys: Iterable[int], now: datetime) -> None:
    with database.write() as connection:
        for chunk in chunks(sorted(keys)):
            connection.execute(outbox.update().where(outbox.c.key.in_(chunk)).values(sent_at=now))


def resend_sequences(database: Database, line: str) -> int:
    """After the line's queue was lost, send again the revisions that it may still need."""
    first_needed = (
        select(func.min(revisions.c.revision))
        .join(lines)
        .where(lines.c.name == line)
        .where(revisions.c.first_slot + revisions.c.slot_count > lines.c.progress)
        .scalar_subquery()
    )
    needed = outbox.update().where(outbox.c.line == line, outbox.c.revision >= first_needed)
    with database.write() as connection:
        return connection.execute(needed.values(sent_at=None)).rowcount
