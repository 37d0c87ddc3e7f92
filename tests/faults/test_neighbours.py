"""What other users of the broker do. One daemon, upgraded from release 0.1.0, lives through it."""

import json
import signal
from contextlib import contextmanager
from datetime import timedelta

import pytest

from daemon.broker.topology import MOST_EVENT_BYTES, MOST_EVENTS
from daemon.demo.rabbitmq import RabbitNode
from daemon.service import checkup
from tests.support.cli import taktline
from tests.support.endpoint import figures, health, port_of
from tests.support.needs import required
from tests.support.service import LINE, Plant
from tests.support.waiting import eventually

LARGEST_MESSAGE = 20_000
FULL_AT_ONE = {"x-max-length": 1, "x-overflow": "reject-publish"}


def declare_as_the_release_did(plant):
    names = plant.names
    bounds = {"x-max-length": MOST_EVENTS, "x-max-length-bytes": MOST_EVENT_BYTES}
    with plant.link() as link:
        link.declare_exchange(names.outbound, "topic")
        link.declare_queue(names.events, bounds | {"x-overflow": "drop-head"})
        link.bind(names.events, names.outbound, "#.message.accepted")
        link.declare_queue(names.sequences("trim"), {"x-delivery-limit": 2**31 - 1})
        link.bind(names.sequences("trim"), names.outbound, "trim.sequence.published")
        link.declare_queue("supplier", {})
        link.bind("supplier", names.outbound, "trim.sequence.published")


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    lines = {"trim": LINE, "cab": LINE, "axle": LINE | {"horizon": 500}}
    with (
        required(),
        RabbitNode(f"max_message_size = {LARGEST_MESSAGE}") as node,
        Plant(folder, node.url, f"sqlite:///{folder}/taktline.db", "taktline", lines) as plant,
    ):
        plant.settings["metrics"] = {"port": 0}
        plant.configure()
        plant.node = node
        declare_as_the_release_did(plant)
        plant.start(environment={"RUNTIME_DIRECTORY": str(folder)})
        yield plant


@pytest.fixture
def plant(upgraded):
    yield upgraded
    upgraded.print_logs()


@pytest.fixture
def daemon(plant):
    return plant.daemons[0]


def status(plant):
    """The exit code, and the lines by name."""
    said = taktline("status", "--json", "--config", plant.config)
    return said.code, {line["name"]: line for line in said.json["lines"]}


def problems(plant, line):
    return "; ".join(status(plant)[1][line]["problems"])


@contextmanager
def unnoticed_by(daemon):
    daemon.signal(signal.SIGSTOP)
    try:
        yield
    finally:
        daemon.signal(signal.SIGCONT)


def test_a_full_queue_of_somebody_else_holds_up_nobody_and_multiplies_nothing(plant, daemon):
    channel = plant.wire.channel()
    for key in ("trim.sequence.published", "trim.message.*"):
        channel.queue_declare(f"full {key}", exclusive=True, arguments=FULL_AT_ONE)
        channel.queue_bind(f"full {key}", plant.names.outbound, key)

    sent = []
    for _ in range(3):
        sent.append(plant.submit())
        plant.check("trim")

    eventually(lambda: figures(port_of(daemon))["taktline_copies_refused_total", "trim"] == 4)
    eventually(lambda: len(plant.received("supplier")) == 3)
    assert [each["revision"] for each in plant.revisions()] == [1, 2, 3]
    assert plant.received("supplier") == plant.revisions()
    plant.event("message.accepted", message=sent[-1])
    assert [reply["message"] for reply in plant.events("message.accepted")] == sent
    assert health(daemon)["well"]


@pytest.mark.long
def test_a_queue_of_somebody_else_that_hangs_holds_up_neither_line_nor_supplier(plant):
    channel = plant.wire.channel()
    channel.queue_declare("hung", durable=True)
    channel.queue_bind("hung", plant.names.outbound, "#")
    found = '{ok, Queue} = rabbit_amqqueue:lookup(rabbit_misc:r(<<"/">>, queue, <<"hung">>))'
    plant.node.ctl("eval", f"{found}, sys:suspend(amqqueue:get_pid(Queue)).")
    try:
        for _ in range(2):
            plant.submit()
            plant.check("trim")
            eventually(lambda: plant.received("supplier") == plant.revisions())
    finally:
        plant.node.ctl("eval", f"{found}, sys:resume(amqqueue:get_pid(Queue)).")
        plant.wire.delete(["hung"])


def test_status_and_metrics_tell_of_no_consumer_and_of_several(plant, daemon, monkeypatch):
    queue, port = plant.names.sequences("cab"), port_of(daemon)
    plant.submit("cab")
    eventually(lambda: figures(port).get(("taktline_sequences_waiting", "cab")) == 1)
    assert figures(port)["taktline_sequences_consumers", "cab"] == 0
    assert f"nobody reads {queue}" in str(status(plant)[1]["cab"])
    monkeypatch.setattr(checkup, "LONGEST_UNREAD", timedelta(0))
    code, lines = status(plant)
    assert (code, lines["cab"]["warnings"]) == (0, [f"nobody reads {queue}"])
    with monkeypatch.context() as patch:
        patch.setenv("TAKTLINE_BROKER__EXPECT_CONSUMERS", "true")
        assert problems(plant, "cab") == f"nobody reads {queue}, which holds 1 revision"

    plant.check("cab")
    second = plant.wire.channel()
    second.basic_consume(queue, lambda *_: None)
    eventually(lambda: problems(plant, "cab").startswith(f"2 consumers read {queue}"))
    eventually(lambda: figures(port)["taktline_sequences_consumers", "cab"] == 2)
    second.close()
    eventually(lambda: status(plant)[0] == 0)


@pytest.mark.parametrize("which", ["intake", "sequences"])
def test_a_queue_declared_anew_with_other_settings_troubles_only_its_line(plant, daemon, which):
    queue = getattr(plant.names, which)("cab")
    with plant.link() as link, unnoticed_by(daemon):
        plant.wire.delete([queue])
        link.declare_queue(queue, {"x-max-length": 1000})

    eventually(lambda: f"cannot declare the queue {queue}" in problems(plant, "cab"))
    plant.submit("trim")
    plant.submit("cab")
    plant.check("trim", "cab")
    assert problems(plant, "trim") == ""

    plant.wire.delete([queue])
    eventually(lambda: health(daemon)["well"] and not problems(plant, "cab"))


def test_a_refused_reload_fails_its_command_and_shows_until_one_succeeds(plant, daemon):
    def reload():
        return taktline("reload", daemon.pid, "--runtime-directory", plant.config.parent)

    plant.config.write_text("[lines.trim]\nhorizn = 3\n")
    try:
        refused = reload()
    finally:
        plant.configure()

    assert (refused.code, "horizn" in refused.err) == (2, True)
    assert "horizn" in health(daemon)["warnings"]["reload"]
    assert figures(port_of(daemon))["taktline_config_refused",] == 1
    assert reload().code == 0
    assert figures(port_of(daemon))["taktline_config_refused",] == 0


def test_what_the_broker_dead_letters_shows_in_health_and_metrics(plant, daemon):
    plant.wire.publish(plant.names.dead, "", json.dumps({}))

    eventually(lambda: figures(port_of(daemon)).get(("taktline_dead_messages",)) == 1)

    assert health(daemon)["warnings"] == {"intake": "the dead queue holds 1 message"}


def test_a_revision_above_the_brokers_limit_holds_up_only_its_lines_revisions(plant, daemon):
    plant.submit("axle", orders=[{"id": "many", "quantity": 400}])
    cause = eventually(lambda: problems(plant, "axle"))
    assert "revision 1 of axle waits" in cause
    assert f"max size {LARGEST_MESSAGE}" in cause

    later = plant.submit("axle", 1)
    plant.submit("trim")
    plant.submit("cab")

    plant.check("trim", "cab")
    daemon.wait_for("revision.committed", line="axle", revision=2)
    assert plant.event("message.accepted", message=later)
    assert problems(plant, "trim") == ""
    assert plant.wire.count(plant.names.sequences("axle"))[0] == 0
