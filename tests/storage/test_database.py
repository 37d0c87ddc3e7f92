import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta, timezone

import pytest

from daemon.demo.child import free_ports
from migrations import open_database
from storage import lines, queries
from storage.errors import DatabaseInUseError, DatabaseUnavailableError, StorageError
from tests.support.shop import plain


def test_writers_that_read_first_neither_fail_nor_lose_an_update(shop):
    def count_up(_):
        with open_database(shop.url) as database:
            for _ in range(15):
                with database.write() as connection:
                    progress = lines.lock(connection, "trim").progress
                    lines.update(connection, "trim", progress=progress + 1)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(count_up, range(3)))
    assert shop.sql("SELECT progress FROM lines") == [(45,)]


def test_a_long_reader_holds_up_no_writer_and_keeps_its_snapshot(shop):
    with shop.database.read() as connection:
        assert lines.read(connection, "trim").progress == 0
        shop.progress(1)
        assert lines.read(connection, "trim").progress == 0


def test_an_sqlite_commit_is_synced_to_disk(small_shop):
    full = 2
    assert small_shop.sql("PRAGMA synchronous") == [(full,)]
    assert small_shop.sql("PRAGMA journal_mode") == [("wal",)]


def test_a_time_keeps_its_meaning_whatever_its_zone(shop):
    shop.now = shop.now.astimezone(timezone(timedelta(hours=9)))
    shop.lay(*plain("A"))
    assert queries.revision(shop.database, "trim", 1).published_at == shop.now
    assert queries.find_order(shop.database, "A")[0].received_at == shop.now


def test_a_second_daemon_on_one_sqlite_file_is_refused_until_the_first_ends(sqlite_url):
    with open_database(sqlite_url, upgrade=True, exclusive=True):
        with pytest.raises(DatabaseInUseError, match="another daemon is already running"):
            open_database(sqlite_url, upgrade=True, exclusive=True)
        open_database(sqlite_url).close()
    open_database(sqlite_url, exclusive=True).close()


def test_a_locked_sqlite_file_is_unavailable_and_then_serves_again(small_shop):
    with small_shop.database.connect() as connection:
        connection.exec_driver_sql("PRAGMA busy_timeout = 10")
    with closing(sqlite3.connect(small_shop.database.file)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(DatabaseUnavailableError, match="locked"):
            small_shop.submit(plain("A"))
    small_shop.submit(plain("A"))


def test_a_full_disk_is_unavailable_and_keeps_no_half_of_a_message(small_shop):
    with small_shop.database.connect() as connection:
        connection.exec_driver_sql("PRAGMA max_page_count = 1")
    with pytest.raises(DatabaseUnavailableError, match="full"):
        small_shop.submit(plain(*map(str, range(500))))
    assert small_shop.statuses == {}


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://takt:hunter2@127.0.0.1:{port}/takt",
        "postgresql://takt@127.0.0.1:{port}/takt?password=hunter2",
        "postgresql://takt:at@hunter2@127.0.0.1:{port}/takt",
        "mysql://takt:hunter2@127.0.0.1:{port}/takt",
        "takt:hunter2",
    ],
)
def test_no_error_shows_the_password(url):
    with pytest.raises(StorageError) as caught:
        open_database(url.format(port=free_ports(1)[0]))
    assert "hunter2" not in str(caught.value)


def test_a_file_that_is_no_database_is_named_and_left_alone(sqlite_url, tmp_path):
    path = tmp_path / "taktline.db"
    path.write_text("id,variant\n" * 100)
    with pytest.raises(StorageError, match=r"taktline\.db.*not a database"):
        open_database(sqlite_url, upgrade=True)
    assert path.read_text() == "id,variant\n" * 100
