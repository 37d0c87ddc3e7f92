"""The example consumer's rule, with the test in the daemon's place on a real broker."""

import json
import runpy
import uuid
from contextlib import closing

import pika
import pytest

from daemon.broker.connection import Link
from daemon.broker.topology import Topology
from daemon.config import BrokerConfig
from tests.support.daemon_process import ROOT
from tests.support.waiting import eventually
from tests.support.wire import Wire

EXAMPLE = runpy.run_path(str(ROOT / "examples" / "consumer.py"))


class Conversation:
    def __init__(self, wire, names, feed, sequence):
        self.wire, self.names, self.feed, self.sequence = wire, names, feed, sequence
        self.requests = []
        wire.listen(names.intake("trim"), lambda _, body: self.requests.append(json.loads(body)))

    def tell(self, exchange, kind, revision, first_slot, orders, **fields):
        slots = [{"slot": slot, "order": order} for slot, order in enumerate(orders, first_slot)]
        message = {"type": kind, "revision": revision, "first_slot": first_slot, "slots": slots}
        self.wire.publish(exchange, f"trim.{kind}", json.dumps(message | fields))
        self.feed.update(self.sequence, 120)

    def publish(self, *revision):
        self.tell(self.names.relay, "sequence.published", *revision)

    def request(self):
        self.feed.update(self.sequence, 0)
        return eventually(lambda: self.requests).pop()

    def answer(self, request, *snapshot, more=False):
        self.tell(
            self.names.outbound, "sequence.snapshot", *snapshot, more=more, message=request["id"]
        )

    @property
    def held(self):
        orders = "".join(slot["order"] for slot in self.sequence.slots)
        return "behind" if self.sequence.behind else (self.sequence.revision, orders)


@pytest.fixture
def line(broker_url, tmp_path):
    names = Topology(f"test-{uuid.uuid4().hex[:12]}")
    with Link(BrokerConfig(url=broker_url), "test") as link:
        names.declare_inbound(link, ["trim"])
        names.declare_outbound(link)
        names.declare_relay(link)
        names.declare_sequences(link, "trim")
        names.bind_sequences(link, "trim")
    with closing(Wire(broker_url)) as wire:
        with pika.Connection(pika.URLParameters(broker_url)) as connection:
            feed = EXAMPLE["Feed"](connection, names.prefix, "trim")
            yield Conversation(wire, names, feed, EXAMPLE["Sequence"](tmp_path / "held.json"))
        wire.delete(names.queues(["trim"]), names.exchanges)


def test_a_gap_is_not_applied_and_is_mended_by_a_snapshot_in_parts(line):
    at_start = line.request()
    line.publish(1, 1, "ABCD")
    line.answer(at_start, 0, 1, "")
    assert line.held == (1, "ABCD"), "a snapshot that was overtaken was applied"
    line.sequence.started = 1

    line.publish(3, 4, "F")
    assert line.held == "behind"
    assert EXAMPLE["Sequence"](line.sequence.path).behind
    line.answer(first := line.request(), 3, 2, "C", more=True)
    line.answer(rest := line.request(), 4, 3, "XY")
    assert (first["from_slot"], rest["from_slot"], line.held) == (2, 3, "behind")
    line.answer(line.request(), 4, 2, "W", more=True)
    line.answer(line.request(), 4, 3, "XY")

    line.publish(4, 2, "late")
    assert line.held == (4, "AWXY")
    line.publish(5, 4, "Z")
    assert line.held == (5, "AWXZ")


def test_a_consumer_follows_a_database_that_was_restored_from_a_backup(line):
    line.answer(line.request(), 9, 5, "EF")
    line.feed.asked_at = None

    line.answer(line.request(), 7, 3, "CD")
    line.publish(8, 5, "G")

    assert line.held == (8, "CDG")
