"""Free the space of old raw messages and sent outbox rows. Orders and sequences always stay."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ColumnElement, Delete, Table, Update, and_, func, select

from storage.database import Database
from storage.outbox import first_needed
from storage.tables import lines, messages, outbox

# Short transactions, so that a running daemon gets its turn between them.
_ROWS_AT_ONCE = 200


@dataclass(frozen=True)
class Pruned:
    bodies: int
    outbox_rows: int


def prune(database: Database, before: datetime) -> Pruned:
    old_body = (messages.c.received_at < before) & messages.c.body.is_not(None)
    return Pruned(
        _in_steps(database, messages, old_body, messages.update().values(body=None)),
        _in_steps(database, outbox, _spent(database, before), outbox.delete()),
    )


def _spent(database: Database, before: datetime) -> ColumnElement[bool]:
    """Revisions stay while they would have to be sent again after the loss of a queue."""
    with database.read() as connection:
        names = connection.scalars(select(lines.c.name)).all()
        firsts = {name: connection.scalar(select(first_needed(name))) for name in names}
    needed = [
        (outbox.c.line == name) & (func.coalesce(outbox.c.revision, 0) >= first)
        for name, first in firsts.items()
        if first is not None
    ]
    return and_(outbox.c.sent_at < before, ~outbox.c.copy_due, *(~each for each in needed))


def _in_steps(
    database: Database, table: Table, old: ColumnElement[bool], statement: Update | Delete
) -> int:
    count = last = 0
    candidates = select(table.c.key).where(old).order_by(table.c.key).limit(_ROWS_AT_ONCE)
    while True:
        with database.read() as connection:
            keys = connection.scalars(candidates.where(table.c.key > last)).all()
        if not keys:
            return count
        with database.write() as connection:
            count += connection.execute(statement.where(table.c.key.in_(keys), old)).rowcount
        last = keys[-1]
