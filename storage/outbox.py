"""Outgoing messages. They are committed with their cause and stay until the broker confirms.

Each goes two ways that do not wait for each other: it is sent to Taktline's own queue, and copied
to whatever queues others have bound.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ColumnElement, Connection, ScalarSelect, func, literal_column, select

from storage.bulk import chunks, insert_rows
from storage.database import Database
from storage.tables import lines, outbox, revisions

_BYTES_PER_LINE = 8 * 2**20
_UNSENT = outbox.c.sent_at.is_(None)
_UNCOPIED = outbox.c.copy_due == literal_column("TRUE")
_ROWS = select(*outbox.c["line", "type", "id", "body", "correlation_id", "revision", "key"])
_ONLY_COPIED = "sequence.snapshot"
"""It goes to none of Taktline's own queues, and is of no use afterwards."""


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


@dataclass(frozen=True)
class Selection:
    """Leaves out what the broker refuses just now, so that it hides nothing behind it."""

    events: bool = True
    but_revisions_of: Collection[str] = ()
    but_keys: Collection[int] = ()

    def conditions(self, line: str) -> list[ColumnElement[bool]]:
        found = [outbox.c.line == line]
        if not self.events:
            found.append(outbox.c.revision.is_not(None))
        if line in self.but_revisions_of:
            found.append(outbox.c.revision.is_(None))
        if self.but_keys:
            found.append(outbox.c.key.not_in(self.but_keys))
        return found


_ALL = Selection()


def add(connection: Connection, outgoing: Sequence[Outgoing], now: datetime) -> None:
    """Call with the line locked, so that its rows become visible in the order of their keys."""
    rows = [{**vars(message), "created_at": now, "copy_due": True} for message in outgoing]
    for row in rows:
        del row["key"]
        row["sent_at"] = now if row["type"] == _ONLY_COPIED else None
    insert_rows(connection, outbox, rows)


def pending(
    database: Database, own_lines: Collection[str], limit: int = 500, selection: Selection = _ALL
) -> list[Outgoing]:
    """The oldest unsent messages, up to `limit` of each line, so that none holds up another.

    Beside those of `own_lines` come those of lines that no daemon has a lease on.
    """
    return _due(database, _UNSENT, own_lines, limit, selection)


def uncopied(
    database: Database, own_lines: Collection[str], limit: int = 500, selection: Selection = _ALL
) -> list[Outgoing]:
    """Like `pending`, for the copies that go to other people's queues."""
    return _due(database, _UNCOPIED, own_lines, limit, selection)


def _due(
    database: Database,
    due: ColumnElement[bool],
    own_lines: Collection[str],
    limit: int,
    selection: Selection,
) -> list[Outgoing]:
    found: list[Outgoing] = []
    first_line = select(func.min(outbox.c.line)).where(due)
    with database.read() as connection:
        line = connection.scalar(first_line)
        while line is not None:
            if line in own_lines or _is_ownerless(connection, line):
                found += _oldest(connection, [due, *selection.conditions(line)], limit)
            line = connection.scalar(first_line.where(outbox.c.line > line))
    return found


def _is_ownerless(connection: Connection, line: str) -> bool:
    return connection.scalar(select(lines.c.owner).where(lines.c.name == line)) is None


def _oldest(
    connection: Connection, conditions: Sequence[ColumnElement[bool]], limit: int
) -> list[Outgoing]:
    sizes = select(func.length(outbox.c.body)).where(*conditions).order_by(outbox.c.key)
    count = total = 0
    for size in connection.scalars(sizes.limit(limit)).all():
        if total < _BYTES_PER_LINE:
            count, total = count + 1, total + size
    rows = _ROWS.where(*conditions).order_by(outbox.c.key).limit(count)
    return [Outgoing(*row) for row in connection.execute(rows)]


def mark_sent(database: Database, keys: Iterable[int], now: datetime) -> None:
    with database.write() as connection:
        for these in _locked(connection, keys):
            connection.execute(outbox.update().where(these).values(sent_at=now))


def mark_copied(database: Database, keys: Iterable[int]) -> None:
    with database.write() as connection:
        for these in _locked(connection, keys):
            connection.execute(outbox.delete().where(these, outbox.c.type == _ONLY_COPIED))
            connection.execute(outbox.update().where(these).values(copy_due=False))


def _locked(connection: Connection, keys: Iterable[int]) -> Iterator[ColumnElement[bool]]:
    """Both ways mark the same rows at once. Locking them in one order rules out a deadlock."""
    for chunk in chunks(sorted(keys)):
        these = outbox.c.key.in_(chunk)
        if connection.dialect.name == "postgresql":
            ordered = select(outbox.c.key).where(these).order_by(outbox.c.key)
            connection.execute(ordered.with_for_update())
        yield these


def first_needed(line: str) -> ScalarSelect[int]:
    """The line's earliest revision that shapes a slot not yet started, or null."""
    return (
        select(func.min(revisions.c.revision))
        .join(lines)
        .where(lines.c.name == line)
        .where(revisions.c.first_slot + revisions.c.slot_count > lines.c.progress)
        .scalar_subquery()
    )


def resend_sequences(database: Database, line: str) -> int:
    """After the line's queue was lost, send again the revisions that it may still need."""
    needed = outbox.update().where(outbox.c.line == line, outbox.c.revision >= first_needed(line))
    with database.write() as connection:
        return connection.execute(needed.values(sent_at=None)).rowcount
