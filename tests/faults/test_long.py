"""Faults that show only when a timeout ends or a server has started again."""

import json
import os
import signal
import time

import pytest

from tests.support.cable import Cable
from tests.support.outages import check_recovery
from tests.support.postgres import fresh_database
from tests.support.service import LINE
from tests.support.waiting import eventually

pytestmark = pytest.mark.long


def test_silent_connections_are_given_up_and_made_again(build_plant, broker_url):
    plant = build_plant()
    with Cable(broker_url) as cable:
        plant.settings["broker"]["url"] = cable.url
        plant.configure()
        daemon = plant.start()

        plant.submit()
        cable.silence()
        plant.submit()

        plant.check()
        assert daemon.wait_for("worker.recovered", part="intake")


def test_a_deleted_intake_exchange_and_dead_queue_come_back(build_plant):
    plant = build_plant()
    plant.start()

    plant.wire.delete([plant.names.dead], [plant.names.inbound])
    plant.submit()

    plant.check()
    assert plant.wire.count(plant.names.dead) == (0, 0)


def test_sequences_wait_in_the_outbox_through_an_alarm_and_a_crash_of_the_broker(
    build_plant, rabbit_node
):
    plant = build_plant(broker_url=rabbit_node.url)
    daemon = plant.start()
    plant.event("message.accepted", message=plant.submit(flush=False))

    try:
        rabbit_node.ctl("set_vm_memory_high_watermark", "0")
        # No producer gets through now, so a reload starts the run.
        plant.settings["lines"]["trim"]["max_wait_seconds"] = 0
        plant.configure()
        daemon.signal(signal.SIGHUP)
        assert "alarm" in daemon.wait_for("worker.troubled", part="relay")["cause"]
        assert json.loads(plant.command("status", "--json").stdout)["lines"][0]["outbox"] == 1
        assert daemon.is_well("intake")
    finally:
        rabbit_node.kill()
        rabbit_node.start()

    plant.submit()
    plant.check()


def test_consuming_stops_while_the_database_stays_down(build_plant, postgres_cluster):
    with fresh_database(postgres_cluster.url) as url:
        plant = build_plant(database_url=url)
        daemon = plant.start()
        postgres_cluster.stop()
        try:
            plant.submit()
            eventually(lambda: plant.wire.count(plant.names.intake("trim")) == (1, 0))
        finally:
            postgres_cluster.start()

        check_recovery(plant, daemon)


def test_a_frozen_daemon_loses_its_line_and_cannot_commit_when_it_wakes(
    build_plant, postgres_url, record_property
):
    plant = build_plant({"trim": LINE, "cab": LINE, "axle": LINE}, database_url=postgres_url)
    daemons = [plant.launch() for _ in range(3)]
    eventually(lambda: all(len(each.wait_until_ready().lines) == 1 for each in daemons))
    frozen = daemons[0]
    (line,) = frozen.lines
    solvers = frozen.stop_solvers()
    plant.submit(line)
    frozen.wait_for("run.started", line=line)

    frozen.signal(signal.SIGSTOP)
    since = time.monotonic()
    for solver in solvers:
        os.kill(solver, signal.SIGCONT)
    plant.submit(line)
    plant.check(line)
    record_property("served again after", f"{time.monotonic() - since:.0f} s")
    frozen.signal(signal.SIGCONT)

    assert frozen.wait_for("run.finished", line=line)["outcome"] in ("fenced", "stale")
    assert not frozen.events("revision.committed")
    eventually(lambda: all(len(each.lines) == 1 for each in daemons))
    for each in plant.settings["lines"]:
        plant.submit(each)
    plant.check()
