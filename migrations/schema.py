"""Check a database's schema version, and bring it up to date in one transaction."""

from functools import cache
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, func, inspect, select

from storage.database import Database
from storage.errors import SchemaError
from storage.tables import metadata

_FOLDER = Path(__file__).parent
_UPGRADE_LOCK = int.from_bytes(b"taktline", "big")


def open_database(url: str, *, upgrade: bool = False, exclusive: bool = False) -> Database:
    """A database with this release's schema. Without `upgrade` nothing is created or changed."""
    database = Database(url)
    try:
        if exclusive:
            database.claim()
        if upgrade:
            upgrade_schema(database)
        elif (found := version(database)) != latest_version():
            state = f"has the older schema {found}" if found else "holds no Taktline data yet"
            raise SchemaError(
                f"the database {database.name} {state}:"
                " start the daemon on it, or run `taktline db upgrade`"
            )
    except BaseException:
        database.close()
        raise
    return database


@cache
def _known_versions() -> list[str]:
    """Newest first."""
    return [script.revision for script in ScriptDirectory(_FOLDER).walk_revisions()]


def latest_version() -> str:
    return _known_versions()[0]


def version(database: Database) -> str | None:
    """None for an empty database. One that this release must not touch is refused."""
    if database.file and not database.file.exists():
        return None
    with database.read() as connection:
        return _checked_version(database, connection)


def upgrade_schema(database: Database) -> None:
    found = version(database)
    if database.file:
        with database.connect() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
    if found == latest_version():
        return
    with database.connect() as connection:
        try:
            _begin_alone(connection)
            _checked_version(database, connection)
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
            command.upgrade(config, "head")
            if database.file and connection.exec_driver_sql("PRAGMA foreign_key_check").first():
                raise SchemaError(f"the upgrade would break references in {database.name}")
            connection.commit()
        finally:
            # Its settings suit only a migration, so it must not go back into the pool.
            connection.invalidate()


def _begin_alone(connection: Connection) -> None:
    if connection.dialect.name == "sqlite":
        # Rebuilding a table drops it, which would fire the foreign keys that point at it.
        connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    else:
        connection.exec_driver_sql("SET LOCAL lock_timeout = '60s'")
        connection.execute(select(func.pg_advisory_xact_lock(_UPGRADE_LOCK)))


def _checked_version(database: Database, connection: Connection) -> str | None:
    found = ", ".join(MigrationContext.configure(connection).get_current_heads()) or None
    if found is None:
        if taken := sorted(set(inspect(connection).get_table_names()) & set(metadata.tables)):
            raise SchemaError(
                f"the database {database.name} has another program's tables"
                f" ({', '.join(taken)}): give Taktline a database of its own"
            )
    elif found not in _known_versions():
        raise SchemaError(
            f"the database {database.name} has schema {found}, which is newer than this program's"
            f" ({latest_version()}). It was left untouched: install the release that wrote it"
        )
    return found
