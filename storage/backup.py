"""A backup is an SQLite file with the same schema, whichever database it was taken from."""

import sqlite3
from contextlib import closing

from sqlalchemy import Connection, Table, func, select

from storage.bulk import insert_rows
from storage.database import Database
from storage.errors import StorageError
from storage.tables import daemons, lines, messages, metadata, outbox

# A single row of these can hold megabytes.
_BULKY = (messages, outbox)


def copy_file(source: Database, target: Database) -> None:
    """Copy one SQLite database into another page by page, whatever its schema."""
    with source.read() as connection, closing(sqlite3.connect(target.name)) as copy:
        driver = connection.connection.driver_connection
        assert isinstance(driver, sqlite3.Connection)
        driver.backup(copy)


def copy_rows(source: Database, target: Database) -> None:
    """Copy one snapshot into an empty database of the same schema, whole or not at all."""
    with source.read() as reader, target.write() as writer:
        for connection in (reader, writer):
            if connection.dialect.name == "postgresql":
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
        if writer.execute(select(messages.c.key).limit(1)).first():
            raise StorageError(
                f"the database {target.name} already holds messages: restore into an empty one"
            )
        writer.execute(lines.delete())
        for table in metadata.sorted_tables:
            if table is not daemons:
                _copy_table(reader, writer, table)
        writer.execute(lines.update().values(owner=None))


def _copy_table(reader: Connection, writer: Connection, table: Table) -> None:
    query = select(table).execution_options(yield_per=50 if table in _BULKY else 5000)
    for rows in reader.execute(query).partitions():
        insert_rows(writer, table, [row._asdict() for row in rows])
    if writer.dialect.name == "postgresql" and "key" in table.c:
        counter = func.pg_get_serial_sequence(table.name, "key")
        writer.execute(select(func.setval(counter, func.max(table.c.key))))
