"""Many rows in few round trips."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any, TypeVar

from sqlalchemy import JSON, Column, Connection, Dialect, Table

from storage.columns import UtcTime
from storage.engines import postgresql_json

Item = TypeVar("Item")

_WORTH_A_COPY = 16


def chunks(items: Iterable[Item], size: int = 2000) -> Iterator[list[Item]]:
    """Both databases limit the parameters of one statement."""
    iterator = iter(items)
    while chunk := list(islice(iterator, size)):
        yield chunk


def insert_rows(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Rows must all name the same columns. They are numbered in the order given.

    SQLAlchemy's own `executemany` spends more time on each row than either database does.
    """
    if not rows:
        return
    dialect = connection.dialect
    columns = [_stored(table.c[name], [row[name] for row in rows], dialect) for name in rows[0]]
    values = list(zip(*columns, strict=True))
    names = ", ".join(f'"{name}"' for name in rows[0])
    if dialect.name == "postgresql" and len(rows) >= _WORTH_A_COPY:
        driver: Any = connection.connection.driver_connection
        statement = f"COPY {table.name} ({names}) FROM STDIN"
        with driver.cursor() as cursor, cursor.copy(statement) as copy:
            for row in values:
                copy.write_row(row)
    else:
        marks = ", ".join(["?" if dialect.name == "sqlite" else "%s"] * len(columns))
        connection.exec_driver_sql(f"INSERT INTO {table.name} ({names}) VALUES ({marks})", values)


def _stored(column: Column[Any], values: list[Any], dialect: Dialect) -> list[Any]:
    """A column's values as the driver takes them."""
    if isinstance(column.type, JSON):
        written = postgresql_json if dialect.name == "postgresql" else json.dumps
        return [None if value is None else written(value) for value in values]
    if isinstance(column.type, UtcTime):
        convert = column.type.dialect_impl(dialect).bind_processor(dialect)
        assert convert is not None
        return list(map(cache(convert), values))
    return values
