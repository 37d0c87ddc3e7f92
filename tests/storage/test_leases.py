from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from migrations import open_database
from storage import leases, lines, outbox
from storage.errors import DatabaseUnavailableError
from storage.status import line_status
from tests.support.shop import Shop, plain
from tests.support.waiting import eventually

LINES = ["a", "b", "c", "d", "e"]


def age_report(database, of, interval):
    with database.write() as connection:
        connection.exec_driver_sql(
            "UPDATE daemons SET seen_at = seen_at + %s::interval WHERE name = %s",
            (interval, of.owner),
        )


def test_daemons_that_start_together_share_the_lines_and_outlive_each_other(postgres_url):
    with ThreadPoolExecutor(3) as pool, ExitStack() as stack:
        opened = pool.map(lambda _: open_database(postgres_url, upgrade=True), range(3))
        daemons = [stack.enter_context(database) for database in opened]
        for _ in range(3):
            shares = [leases.renew(daemon, LINES) for daemon in daemons]
        assert sorted(map(len, shares)) == [1, 2, 2]
        assert set().union(*shares) == set(LINES)
        leases.resign(daemons[0])
        daemons[1].close()
        eventually(lambda: leases.renew(daemons[2], LINES) == set(LINES))


def test_a_line_goes_only_to_a_daemon_that_has_it_configured():
    owners = {"a": "one", "b": "one", "c": "one", "dropped": "one"}
    live = {"one": ["a", "b", "c"], "two": ["c"]}
    assert leases.share_out(owners, live, "one") == {"c": "two", "dropped": None}
    assert leases.share_out(owners, live, "two") == {"dropped": None}


@pytest.mark.parametrize("interval", ["-1 minute", "1 hour"], ids=["frozen", "clock set back"])
def test_a_daemon_that_wakes_after_a_takeover_commits_and_relays_nothing(postgres_url, interval):
    shop = Shop(postgres_url)
    with shop.database, open_database(postgres_url) as other:
        shop.submit(plain("A"), flush=True)
        job = shop.next_horizon()
        assert leases.renew(other, ["trim"]) == set()
        age_report(other, shop.database, interval)
        assert line_status(other, "trim").owner is None
        assert leases.renew(other, ["trim"]) == {"trim"}
        assert outbox.pending(shop.database, leases.renew(shop.database, ["trim"])) == []
        assert shop.finish(job).state == "fenced"
        assert shop.sequence == []


def test_a_daemon_that_froze_in_mid_statement_loses_its_locks(postgres_url):
    with open_database(postgres_url, upgrade=True) as frozen, open_database(postgres_url) as other:
        leases.renew(frozen, ["a"])

        def freeze_until_taken_over():
            with frozen.write() as connection:
                lines.lock(connection, "a")
                cursor = connection.connection.driver_connection.cursor()
                with cursor.copy("COPY changes FROM STDIN"):
                    age_report(other, frozen, "-1 minute")
                    eventually(lambda: leases.renew(other, ["a"]) == {"a"})

        with pytest.raises(DatabaseUnavailableError):
            freeze_until_taken_over()


def test_a_restart_on_sqlite_waits_for_no_lease(small_shop):
    with open_database(small_shop.url) as successor:
        assert leases.renew(successor, ["trim"]) == {"trim"}
