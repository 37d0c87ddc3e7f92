"""A line's row: its counters, and the lock that orders every change to it."""

from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection, bindparam, select
from sqlalchemy.dialects import postgresql, sqlite

from storage.records import Line
from storage.tables import lines

_READ = select(lines).where(lines.c.name == bindparam("name"))
_LOCK = _READ.with_for_update(key_share=True)


def read(connection: Connection, name: str) -> Line:
    row = connection.execute(_READ, {"name": name}).first()
    return Line(*row) if row else Line(name)


def lock(connection: Connection, name: str) -> Line:
    """Keep every other writer off this line until the transaction ends."""
    row = connection.execute(_LOCK, {"name": name}).first()
    if row is None:
        create(connection, name)
        row = connection.execute(_LOCK, {"name": name}).one()
    return Line(*row)


def create(connection: Connection, name: str) -> None:
    insert = sqlite.insert if connection.dialect.name == "sqlite" else postgresql.insert
    connection.execute(insert(lines).values(asdict(Line(name))).on_conflict_do_nothing())


def update(connection: Connection, name: str, **values: Any) -> None:
    connection.execute(lines.update().where(lines.c.name == name), values)
