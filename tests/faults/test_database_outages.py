import resource
import sqlite3
from contextlib import closing

from sqlalchemy import make_url

from tests.support.postgres import connect, fresh_database

DISK_FULL = """
CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql AS
$$ BEGIN RAISE 'could not extend file: No space left on device' USING ERRCODE = 'disk_full'; END $$;
CREATE TRIGGER full_disk BEFORE INSERT ON messages EXECUTE FUNCTION full_disk()
"""


def submit_into_outage(plant, daemon):
    """Return once the intake has failed to store a message."""
    failures = len(daemon.events("worker.troubled", part="intake"))
    message = plant.submit()
    cause = daemon.wait_for("worker.troubled", failures + 1, part="intake")["cause"]
    assert "is unavailable" in cause
    assert not daemon.events("message.accepted", message=message)


def check_recovery(plant, daemon, recoveries):
    plant.check()
    daemon.wait_for("worker.recovered", recoveries, part="intake")
    assert plant.wire.count(plant.names.dead)[0] == 0
    assert not plant.events("message.rejected")


def test_messages_wait_while_sqlite_is_locked_or_cannot_grow(build_plant, sqlite_url):
    plant = build_plant()
    daemon = plant.start()
    with closing(sqlite3.connect(make_url(sqlite_url).database, isolation_level=None)) as other:
        other.execute("BEGIN")
        other.execute("SELECT * FROM current_sequence").fetchall()
        plant.submit()
        plant.check()
        assert not daemon.events("worker.troubled"), "a reader must hold up nothing"

        other.execute("COMMIT")
        other.execute("BEGIN IMMEDIATE")
        submit_into_outage(plant, daemon)
    check_recovery(plant, daemon, 1)

    limits = resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE, (1, limits[1]))
    submit_into_outage(plant, daemon)
    resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE, limits)
    check_recovery(plant, daemon, 2)


def test_messages_wait_while_postgresql_is_absent_crashed_locked_or_full(
    build_plant, postgres_cluster
):
    with fresh_database(postgres_cluster.url) as url:
        plant = build_plant(database_url=url)
        postgres_cluster.stop()
        try:
            daemon = plant.launch()
            daemon.wait_for("worker.troubled", part="database")
            postgres_cluster.start()
            daemon.wait_until_ready()
            postgres_cluster.kill()
            submit_into_outage(plant, daemon)
        finally:
            postgres_cluster.start()
        check_recovery(plant, daemon, 1)

        with connect(url) as other:
            with other.transaction():
                other.execute("LOCK TABLE messages")
                submit_into_outage(plant, daemon)
            check_recovery(plant, daemon, 2)

            other.execute(DISK_FULL)
            subscriptions = len(daemon.events("intake.subscribed"))
            submit_into_outage(plant, daemon)
            other.execute("DROP TRIGGER full_disk ON messages")
            check_recovery(plant, daemon, 3)
        assert len(daemon.events("intake.subscribed")) == subscriptions, "it used up a delivery"
