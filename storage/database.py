"""Transactions, and the one edge at which the drivers' errors are translated."""

import fcntl
import os
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self

from sqlalchemy import URL, Connection, StaticPool, create_engine, exc

from storage.engines import LOCK_SECONDS, parse_url, postgresql_engine, sqlite_engine
from storage.errors import DatabaseInUseError, DatabaseUnavailableError, StorageError

# Read-only standby, idle transaction ended by the server, privilege withdrawn, table or column
# missing (as during a restore), internal error.
_SERVER_TROUBLE = ("25006", "25P03", "42501", "42P01", "42703", "XX")
# A reader locks no row, so it may take its time over a long plan.
_SNAPSHOT = (
    "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ;"
    "SET LOCAL idle_in_transaction_session_timeout = '10min'"
)


class Database:
    """Safe to share between threads. Nothing connects until the first transaction."""

    def __init__(self, url: str | URL) -> None:
        parsed = parse_url(url)
        self.owner = f"taktline@{socket.gethostname()[:30]}:{os.getpid()}:{secrets.token_hex(4)}"
        """This process's name in leases, and on its PostgreSQL connections."""
        self.file: Path | None = None
        """The SQLite file; None on PostgreSQL."""
        if parsed.get_backend_name() == "sqlite":
            self.file = Path(str(parsed.database)).resolve()
            self.name = str(self.file)
            self.engine = sqlite_engine(parsed.set(database=self.name))
        else:
            # A password may also hide in the query, or in the host if it holds a bare "@".
            host = (parsed.host or "").rpartition("@")[2]
            self.name = parsed.set(query={}, host=host).render_as_string(hide_password=True)
            if "@" in (parsed.host or ""):
                raise StorageError("database.url: write an @ in the password as %40")
            self.engine = postgresql_engine(parsed, self.owner)
        self._writer = threading.Lock()
        self._held = ExitStack()

    @classmethod
    def in_memory(cls) -> Self:
        """An empty one for a single thread. It may hold a part of a line, so keys may dangle."""
        database = cls(URL.create("sqlite", database=os.devnull))
        database.name = "in memory"
        database.engine = create_engine(
            "sqlite://", poolclass=StaticPool, connect_args={"isolation_level": None}
        )
        return database

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def close(self) -> None:
        self.engine.dispose()
        self._held.close()

    def claim(self) -> None:
        """Be the only daemon on an SQLite file, until `close` or the death of this process."""
        if self.file is None:
            return
        # Closing any descriptor of the database itself would release SQLite's own locks on it.
        path = self.file.with_name(self.file.name + ".lock")
        try:
            lock = self._held.enter_context(path.open("a"))
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise DatabaseInUseError(
                f"another daemon is already running on {self.name}. An SQLite file serves one"
                " daemon; stop the other one, or use PostgreSQL to run several"
            ) from None
        except OSError as error:
            raise StorageError(f"cannot write beside {self.name}: {error.strerror}") from None

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One consistent snapshot, which holds up no writer."""
        with self.connect() as connection, connection.begin():
            connection.exec_driver_sql("BEGIN" if self.file else _SNAPSHOT)
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """One transaction, on disk when the block ends."""
        with self._turn(), self.connect() as connection, connection.begin():
            if self.file:
                # A reader that turns writer fails at once in SQLite, whatever the timeout.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except exc.TimeoutError as error:
            raise self._unavailable("every connection is busy") from error
        except (exc.DBAPIError, self.engine.dialect.loaded_dbapi.Error) as error:
            cause = getattr(error, "orig", None) or error
            if self._is_outage(cause) or getattr(error, "connection_invalidated", False):
                raise self._unavailable(" ".join(str(cause).split())) from error
            if getattr(cause, "sqlite_errorname", "") in ("SQLITE_NOTADB", "SQLITE_CORRUPT"):
                raise self._unavailable(f"{cause}; restore a backup") from error
            raise

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """SQLite's own waiting sleeps and polls, so a busy thread would starve the others."""
        if self.file is None:
            yield
            return
        if not self._writer.acquire(timeout=5 * LOCK_SECONDS):
            raise self._unavailable("another write takes too long")
        try:
            yield
        finally:
            self._writer.release()

    def _is_outage(self, error: BaseException) -> bool:
        driver = self.engine.dialect.loaded_dbapi
        state = getattr(error, "sqlstate", None) or ""
        if state.startswith("54"):  # A value beyond the server's limits will not fit later either.
            return False
        return isinstance(error, driver.OperationalError) or state.startswith(_SERVER_TROUBLE)

    def _unavailable(self, cause: str) -> DatabaseUnavailableError:
        return DatabaseUnavailableError(f"the database {self.name} is unavailable: {cause}")
