"""How each kind of database has to be set up so that a commit lasts and no wait is endless."""

import json
import re
from functools import partial
from typing import Any
from urllib.parse import unquote

from sqlalchemy import URL, Engine, create_engine, event, make_url
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import ArgumentError

from storage.errors import StorageError

LOCK_SECONDS = 3
# A frozen daemon must let go of its row locks well before another one takes over its lines.
ABANDONED_SECONDS = 12
READ_ONLY = "25006"

_SEVERAL_HOSTS = re.compile(r"(postgres[^/]*//(?:[^/?]*@)?)([^/?@]*,[^/?@]*)([/?].*|)")
_HOST_AND_PORT = re.compile(r"(?:\[(.+)\]|([^:]+))(?::(\d+))?")

postgresql_json = partial(json.dumps, ensure_ascii=False)
"""A database in SQL_ASCII stores any letter, but refuses one that is written as an escape."""


def parse_url(text: str | URL) -> URL:
    example = "write sqlite:///taktline.db or postgresql+psycopg://user@host/name"
    try:
        url = _with_hosts(text)
    except (ArgumentError, ValueError):
        raise StorageError(f"database.url cannot be read: {example}") from None
    if url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        return url.set(drivername="postgresql+psycopg")
    if url.drivername not in ("sqlite", "sqlite+pysqlite"):
        raise StorageError(f"database.url names {url.drivername!r}, which is unknown: {example}")
    if url.database in (None, "", ":memory:") or url.host or url.query:
        raise StorageError(f"database.url must name a file and nothing else: {example}")
    return url


def _with_hosts(text: str | URL) -> URL:
    """SQLAlchemy takes libpq's list of hosts only in the query."""
    found = _SEVERAL_HOSTS.fullmatch(text) if isinstance(text, str) else None
    if found is None:
        return make_url(text)
    hosts, ports = [], []
    for address in found[2].split(","):
        if not (parts := _HOST_AND_PORT.fullmatch(address)):
            raise ValueError(address)
        hosts.append(unquote(parts[1] or parts[2]))
        ports.append(parts[3] or "5432")
    listed = {"host": ",".join(hosts), "port": ",".join(ports)}
    return make_url(found[1] + found[3]).update_query_dict(listed)


def listed_hosts(url: URL) -> list[str]:
    """Those in the query, in any of the ways to list them there."""
    return [host for hosts in url.normalized_query.get("host", ()) for host in hosts.split(",")]


def sqlite_engine(url: URL) -> Engine:
    engine = create_engine(
        url,
        hide_parameters=True,
        max_overflow=-1,
        # The driver would begin transactions late and never as a writer, so `Database` does it.
        connect_args={"timeout": LOCK_SECONDS, "isolation_level": None},
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _record: object) -> None:
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA cache_size = -16000")
        connection.execute("PRAGMA journal_size_limit = 67108864")

    return engine


def postgresql_engine(url: URL, application_name: str) -> Engine:
    defaults: dict[str, object] = {
        "connect_timeout": 5,
        "keepalives_idle": 5,
        "keepalives_interval": 2,
        "keepalives_count": 3,
        "tcp_user_timeout": 15_000,
    }
    if len(listed_hosts(url)) > 1:
        # Left alone, libpq takes the first that answers, be it a standby.
        defaults["target_session_attrs"] = "read-write"
    engine = create_engine(
        url,
        hide_parameters=True,
        pool_pre_ping=True,
        max_overflow=20,
        json_serializer=postgresql_json,
        isolation_level="READ COMMITTED",
        connect_args={
            **{name: value for name, value in defaults.items() if name not in url.query},
            "application_name": application_name,
            "client_encoding": "utf8",
            # A plan that was prepared while a table was small would go on scanning it.
            "prepare_threshold": None,
        },
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _record: object) -> None:
        connection.execute(
            f"SET lock_timeout = '{LOCK_SECONDS}s';"
            f"SET idle_in_transaction_session_timeout = '{ABANDONED_SECONDS}s';"
            # Every query has its index. Left alone, the planner would scan a table of up to some
            # hundred thousand orders to find a thousand ids.
            "SET enable_seqscan = off; SET enable_bitmapscan = off;"
            "SET random_page_cost = 1.1; SET jit = off;"
            "SELECT set_config('synchronous_commit', 'on', false)"
            " WHERE current_setting('synchronous_commit') = 'off'"
        )
        connection.commit()

    @event.listens_for(engine, "handle_error")
    def leave_a_demoted_server(context: ExceptionContext) -> None:
        # The pool then drops all its connections, and new ones look for the primary.
        if getattr(context.original_exception, "sqlstate", None) == READ_ONLY:
            context.is_disconnect = True

    return engine
