"""What keeps a database that answers from doing its job. Nothing here writes."""

from sqlalchemy import text

from storage.database import COMMIT_SECONDS, Database, full_disk

_WAITING_COMMITS = text(
    "SELECT count(*) FROM pg_stat_activity"
    " WHERE datname = current_database() AND wait_event = 'SyncRep'"
    " AND query_start < clock_timestamp() - make_interval(secs => :seconds)"
).bindparams(seconds=COMMIT_SECONDS)
_MAY_CREATE = text("SELECT has_schema_privilege(current_schema(), 'CREATE')")


def obstacles(database: Database, *, creating: bool = False) -> list[str]:
    """Why a daemon could not commit to it now, or create its tables."""
    if database.file:
        return list(filter(None, [full_disk(database.file)]))
    found = []
    with database.connect() as connection:
        if connection.exec_driver_sql("SHOW transaction_read_only").scalar() == "on":
            found.append("the server is read-only, as a standby is: name the primary in the URL")
        if connection.scalar(_WAITING_COMMITS):
            found.append("commits wait for a synchronous standby that does not answer")
        if creating and not connection.scalar(_MAY_CREATE):
            found.append("this role may not create tables: make it the owner of the database")
    return found


def encoding_advice(database: Database) -> str | None:
    if (encoding := database.narrow_encoding()) is None:
        return None
    return (
        f"its encoding is {encoding}, so orders and rules cannot have letters outside it. Create a"
        " database with ENCODING 'UTF8', and move there with `taktline db backup` and `db restore`"
    )
