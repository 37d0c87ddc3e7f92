"""One daemon lives through all of these."""

import resource
import sqlite3
from contextlib import closing

import pytest

from tests.support.outages import check_recovery, submit_into_outage

DAY = 86_400


@pytest.fixture
def plant(running):
    yield running.plant
    running.plant.print_logs()


@pytest.fixture
def other_user(plant):
    with closing(sqlite3.connect(plant.database.url.database, isolation_level=None)) as connection:
        yield connection


def test_a_readers_long_query_holds_up_nothing(plant, running, other_user):
    troubles = running.daemon.events("worker.troubled")
    other_user.execute("BEGIN")
    other_user.execute("SELECT * FROM current_sequence").fetchall()

    plant.submit()

    plant.check()
    assert running.daemon.events("worker.troubled") == troubles


def test_messages_wait_while_sqlite_is_locked(plant, running, other_user):
    other_user.execute("BEGIN IMMEDIATE")
    submit_into_outage(plant, running.daemon)
    other_user.execute("COMMIT")

    check_recovery(plant, running.daemon)


def test_messages_wait_while_sqlite_cannot_write_to_its_disk(plant, running):
    limits = resource.prlimit(running.daemon.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(running.daemon.pid, resource.RLIMIT_FSIZE, (1, limits[1]))
    submit_into_outage(plant, running.daemon)
    resource.prlimit(running.daemon.pid, resource.RLIMIT_FSIZE, limits)

    check_recovery(plant, running.daemon)


def test_cut_connections_are_made_again(plant, running):
    for _ in range(3):
        plant.submit()
        running.cable.cut()

    plant.check()
    assert running.daemon.wait_for("worker.recovered", part="relay")


def test_deleted_queues_come_back_and_so_do_the_revisions_that_were_in_them(plant, running):
    names, daemon = plant.names, running.daemon
    plant.check()
    # With another queue on the same key, the broker does not return what the line misses.
    onlooker = plant.wire.channel()
    onlooker.queue_declare(f"{names.prefix}.onlooker", exclusive=True)
    onlooker.queue_bind(f"{names.prefix}.onlooker", names.outbound, "*.sequence.published")
    plant.wire.stop_listening(names.sequences("trim"))
    untaken = daemon.wait_for("revision.committed", messages=[plant.submit()])
    daemon.wait_for("sequence.sent", id=untaken["id"])

    plant.wire.delete([names.intake("trim"), names.sequences("trim"), names.events])
    message = plant.submit()

    plant.check()
    assert daemon.wait_for("intake.unsubscribed", by_broker=True)
    assert plant.event("message.accepted", message=message)


def test_a_deleted_exchange_comes_back(plant):
    plant.wire.delete(exchanges=[plant.names.outbound])

    message = plant.submit()

    plant.check()
    assert plant.event("message.accepted", message=message)


@pytest.mark.parametrize("jump", [-365 * DAY, DAY])
def test_no_order_waits_for_ever_when_the_clock_jumps(plant, running, jump):
    plant.event("message.accepted", message=plant.submit(flush=False))
    assert plant.units() != plant.expected["trim"]

    running.sabotage["clock"] = float(running.sabotage["clock"] or 0) + jump

    plant.check()
