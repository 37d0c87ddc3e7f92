"""Transactions, and the one edge at which the drivers' errors are translated."""

import fcntl
import os
import secrets
import shutil
import socket
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Self

from sqlalchemy import URL, Connection, StaticPool, create_engine, exc, literal, select

from storage.engines import (
    LOCK_SECONDS,
    READ_ONLY,
    listed_hosts,
    parse_url,
    postgresql_engine,
    sqlite_engine,
)
from storage.errors import DatabaseInUseError, DatabaseUnavailableError, EncodingError, StorageError

COMMIT_SECONDS = 5
"""A commit that takes longer counts as hanging."""
_FULL_BELOW_BYTES = 2**20
_UNTRANSLATABLE = "22P05"
# Read-only standby, idle transaction ended by the server, privilege withdrawn, table or column
# missing (as during a restore), internal error.
_SERVER_TROUBLE = (READ_ONLY, "25P03", "42501", "42P01", "42703", "XX")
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
            host = (parsed.host or ",".join(listed_hosts(parsed))).rpartition("@")[2]
            self.name = parsed.set(query={}, host=host).render_as_string(hide_password=True)
            if "@" in (parsed.host or ""):
                raise StorageError("database.url: write an @ in the password as %40")
            self.engine = postgresql_engine(parsed, self.owner)
        self._writer = threading.Lock()
        self._held = ExitStack()
        self._committing_since: dict[int, float] = {}
        self._encoding: str | None = None
        self._storable = set(map(chr, range(128)))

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
        if self.file and _lock_file(self.file).exists():
            _leave_log_files(self.file)
        self._held.close()

    def claim(self) -> None:
        """Be the only daemon on an SQLite file, until `close` or the death of this process."""
        if self.file is None:
            return
        # Closing any descriptor of the database itself would release SQLite's own locks on it.
        path = _lock_file(self.file)
        try:
            lock = self._held.enter_context(path.open("a"))
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise DatabaseInUseError(
                f"another daemon is already running on {self.name}. An SQLite file serves one"
                " daemon; stop the other one, or use PostgreSQL to run several"
            ) from None
        except OSError as error:
            if full := full_disk(self.file):
                raise self._unavailable(full) from None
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
        thread = threading.get_ident()
        try:
            with self._turn(), self.connect() as connection, connection.begin():
                if self.file:
                    # A reader that turns writer fails at once in SQLite, whatever the timeout.
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection
                self._committing_since[thread] = time.monotonic()
        finally:
            self._committing_since.pop(thread, None)

    def hanging_commit(self) -> str | None:
        """No timeout ends a commit, so somebody else has to ask."""
        since = min(self._committing_since.copy().values(), default=None)
        if since is None or time.monotonic() - since < COMMIT_SECONDS:
            return None
        suspect = "the disk" if self.file else "a synchronous standby, or the server's disk"
        return f"a commit to {self.name} has hung for over {COMMIT_SECONDS} s: look at {suspect}"

    def narrow_encoding(self) -> str | None:
        """The database's encoding, if there are letters that it cannot store."""
        if self.file:
            return None
        if self._encoding is None:
            with self.connect() as connection:
                self._encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
        return None if self._encoding in ("UTF8", "SQL_ASCII") else self._encoding

    def unstorable(self, text: str) -> str | None:
        """The first letter of the text that the database's encoding lacks. The server decides."""
        if text.isascii() or self.narrow_encoding() is None:
            return None
        for letter in text:
            if letter not in self._storable:
                try:
                    with self.connect() as connection:
                        connection.execute(select(literal(letter)))
                except EncodingError:
                    return letter
                self._storable.add(letter)
        return None

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except exc.TimeoutError as error:
            raise self._unavailable("every connection is busy") from error
        except (exc.DBAPIError, self.engine.dialect.loaded_dbapi.Error) as error:
            cause = getattr(error, "orig", None) or error
            text = " ".join(str(cause).split())
            if self._is_outage(cause) or getattr(error, "connection_invalidated", False):
                # SQLite often calls a full disk an I/O error, or a file that it cannot open.
                full = self.file and full_disk(self.file)
                raise self._unavailable(full or text) from error
            if getattr(cause, "sqlstate", None) == _UNTRANSLATABLE:
                raise EncodingError(f"the database {self.name} is not in UTF8: {text}") from error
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


def full_disk(file: Path) -> str | None:
    with suppress(OSError):
        if shutil.disk_usage(file.parent).free < _FULL_BELOW_BYTES:
            return f"the disk that holds {file.parent} is full"
    return None


def _lock_file(file: Path) -> Path:
    return file.with_name(file.name + ".lock")


def _leave_log_files(file: Path) -> None:
    """The last writer removes -wal and -shm. Who may only read needs them, and cannot make them.

    A read-only connection makes them, empty, and leaves them.
    """
    uri = f"{file.as_uri()}?mode=ro"
    with suppress(sqlite3.Error), closing(sqlite3.connect(uri, timeout=0, uri=True)) as reader:
        reader.execute("PRAGMA schema_version")
