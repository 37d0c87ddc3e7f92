"""What surrounds a database: its hosts, its disk, and who may read its files."""

import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import event

from daemon.config import DatabaseConfig
from migrations import open_database
from storage import condition, outbox
from storage.database import Database
from storage.errors import DatabaseUnavailableError

READER = """
import os, sqlite3, sys
if os.geteuid() == 0:
    os.setuid(65534)
reader = sqlite3.connect(f"file:{sys.argv[1]}?mode=ro", uri=True)
print(*reader.execute("SELECT count(*) FROM current_sequence"))
"""


@pytest.mark.parametrize(
    ("hosts", "query", "expected"),
    [
        ("a:5433,b", "", ("a,b", "5433,5432", "read-write")),
        ("[::1]:1,b:2", "?target_session_attrs=primary", ("::1,b", "1,2", "primary")),
        ("", "?host=a:1&host=b:2", ("a,b", "1,2", "read-write")),
    ],
)
def test_several_hosts_reach_libpq_which_is_to_find_the_primary(hosts, query, expected):
    url = DatabaseConfig(url=f"postgresql://erp:hunter2@{hosts}/plant{query}").url
    with Database(url.get_secret_value()) as database:

        @event.listens_for(database.engine, "do_connect")
        def stop_short(_dialect, _record, _arguments, given):
            raise LookupError(*(given[key] for key in ("host", "port", "target_session_attrs")))

        with pytest.raises(LookupError) as stopped, database.connect():
            pass
    assert stopped.value.args == expected
    assert "hunter2" not in database.name


def test_what_release_0_1_0_had_not_sent_is_still_copied_after_the_upgrade(tmp_path, sqlite_url):
    dump = Path(__file__).with_name("releases") / "0.1.0.sql"
    with closing(sqlite3.connect(tmp_path / "taktline.db")) as connection:
        connection.executescript(dump.read_text(encoding="utf-8"))
    with open_database(sqlite_url, upgrade=True) as database:
        assert outbox.uncopied(database, ["trim"]) == outbox.pending(database, ["trim"]) != []


def test_a_full_disk_is_named_whatever_sqlite_calls_it(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=0))
    (tmp_path / "cannot be opened.db").mkdir()
    with Database(f"sqlite:///{tmp_path}/cannot be opened.db") as database:
        assert condition.obstacles(database) == [f"the disk that holds {tmp_path} is full"]
        with pytest.raises(DatabaseUnavailableError, match="is full"), database.write():
            pass


def test_who_may_only_read_can_do_so_after_the_daemon_and_after_a_command():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for as_daemon in (True, False):
            url = f"sqlite:///{folder}/taktline.db"
            open_database(url, upgrade=as_daemon, exclusive=as_daemon).close()
            for file in folder.iterdir():
                file.chmod(0o444)
            folder.chmod(0o555)

            command = [sys.executable, "-c", READER, folder / "taktline.db"]
            read = subprocess.run(command, capture_output=True, text=True)

            folder.chmod(0o755)
            for file in folder.iterdir():
                file.chmod(0o644)
            assert (read.stdout, read.stderr) == ("(0,)\n", "")
