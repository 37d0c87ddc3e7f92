"""Each known trap of pika and RabbitMQ, against a real broker."""

import struct
import threading
import time

import pika.data
import pytest

from daemon import limits
from daemon.broker.client import probe, send
from daemon.broker.connection import Link
from daemon.broker.errors import BrokerError, BrokerSetupError, NoReplyError, NotDeclaredError
from daemon.broker.publisher import Letter, Publisher
from daemon.broker.subscription import PREFETCH, Subscription
from daemon.broker.topology import DELIVERY_LIMIT
from daemon.config import BrokerConfig
from daemon.demo.child import free_ports
from tests.support.waiting import eventually


@pytest.fixture
def plant(build_plant):
    return build_plant()


@pytest.fixture
def link(plant):
    with plant.link() as link:
        plant.names.declare_inbound(link, ["trim"])
        plant.names.declare_outbound(link)
        plant.names.declare_relay(link)
        plant.names.declare_events(link)
        plant.names.bind_events(link)
        yield link


@pytest.fixture
def config(broker_url, prefix):
    return BrokerConfig(url=broker_url, prefix=prefix)


def subscribe(link, queue):
    return Subscription(link, queue, lambda: None)


def collect(subscription, count):
    taken = []
    eventually(lambda: taken.extend(subscription.take(2**30)) or len(taken) >= count)
    return taken


def letters(key, count):
    return [Letter(key, b"%d" % number, str(number)) for number in range(count)]


def test_a_backlog_beyond_the_work_queue_and_the_heartbeat_ends_no_connection(
    plant, link, broker_url
):
    assert not Publisher(link, plant.names.inbound).publish(letters("trim", 1200))
    impatient = BrokerConfig(url=broker_url.partition("?")[0] + "?heartbeat=1")
    with Link(impatient, "test") as busy:
        subscription = subscribe(busy, plant.names.intake("trim"))
        time.sleep(3.5)

        bodies = []
        while len(bodies) < 1200:
            batch = collect(subscription, 1)
            assert len(batch) <= PREFETCH
            subscription.acknowledge_through(batch[-1])
            bodies += [arrival.body for arrival in batch]
    assert bodies == [b"%d" % number for number in range(1200)]


def test_a_message_that_is_confirmed_but_unroutable_counts_as_refused(plant, link):
    routable, stray = Letter("trim.message.accepted", b"", "a"), Letter("trim.nothing", b"", "b")

    assert Publisher(link, plant.names.relay).publish([routable, stray]) == {"b"}


def test_a_message_that_a_full_queue_nacks_counts_as_refused(plant, link):
    channel = link.channel()
    bounds = {"x-max-length": 1, "x-overflow": "reject-publish"}
    channel.queue_declare(f"{plant.names.prefix}.small", exclusive=True, arguments=bounds)
    channel.queue_bind(f"{plant.names.prefix}.small", plant.names.outbound, "small")

    assert Publisher(link, plant.names.outbound).publish(letters("small", 3)) == {"1", "2"}


def test_an_alarm_ends_a_publish_in_time_and_leaves_another_connection_consuming(
    build_plant, rabbit_node
):
    plant = build_plant(broker_url=rabbit_node.url + "?blocked_connection_timeout=0.5")
    with plant.link() as publishing, plant.link() as consuming:
        plant.names.declare_inbound(publishing, ["trim"])
        publisher = Publisher(publishing, plant.names.inbound)
        publisher.publish(letters("trim", 1))
        try:
            rabbit_node.ctl("set_vm_memory_high_watermark", "0")
            with pytest.raises(BrokerError, match="memory or disk alarm"):
                eventually(lambda: publisher.publish(letters("other", 1), timeout=600))
            assert collect(subscribe(consuming, plant.names.intake("trim")), 1)
        finally:
            rabbit_node.ctl("set_vm_memory_high_watermark", "0.4")


def test_a_subscription_notices_that_its_queue_is_deleted(plant, link):
    woken = threading.Event()
    subscription = Subscription(link, plant.names.intake("trim"), woken.set)
    assert not subscription.ended

    plant.wire.delete([plant.names.intake("trim")])

    assert woken.wait(120)
    assert subscription.ended


def test_odd_headers_end_no_connection(plant, link, monkeypatch):
    encode = pika.data._encode_value

    def careless(pieces, value, *rest):
        if value != "in milliseconds":
            return encode(pieces, value, *rest)
        pieces.append(struct.pack(">cQ", b"T", 1_797_832_800_000))
        return 9

    monkeypatch.setattr(pika.data, "_encode_value", careless)
    headers = {"sent": "in milliseconds", "bytes": b"\xff\0"}
    plant.wire.publish(plant.names.inbound, "trim", b"odd", headers=headers, correlation_id=b"\xff")

    (arrival,) = collect(subscribe(link, plant.names.intake("trim")), 1)

    assert (arrival.body, arrival.correlation_id) == (b"odd", None)


def test_a_queue_with_other_arguments_is_an_error_of_the_set_up_that_names_it(plant, link):
    link.declare_queue(plant.names.sequences("trim"), {"x-max-length": 5})

    with pytest.raises(BrokerSetupError, match=plant.names.sequences("trim")):
        plant.names.declare_sequences(link, "trim")


def test_a_message_keeps_its_place_until_its_deliveries_are_used_up_and_is_then_kept(plant, link):
    Publisher(link, plant.names.inbound).publish(letters("trim", 2))
    channel, deliveries = link.channel(), []

    def give_back(channel, method, _properties, body):
        deliveries.append(body)
        if body == b"0":
            channel.basic_reject(method.delivery_tag, requeue=True)

    channel.basic_qos(prefetch_count=1)
    channel.basic_consume(plant.names.intake("trim"), give_back)
    eventually(lambda: b"1" in deliveries)

    assert DELIVERY_LIMIT <= deliveries.index(b"1") <= DELIVERY_LIMIT + 1
    assert collect(subscribe(link, plant.names.dead), 1)[0].body == b"0"


def test_a_reply_outlasts_any_number_of_requeues(plant, link):
    """Only RabbitMQ 4 would drop it."""
    Publisher(link, plant.names.relay).publish(letters("trim.message.accepted", 1))
    channel, deliveries = link.channel(), []

    def give_back(channel, method, _properties, body):
        deliveries.append(body)
        if len(deliveries) < 50:
            channel.basic_reject(method.delivery_tag, requeue=True)

    channel.basic_consume(plant.names.events, give_back)

    eventually(lambda: len(deliveries) == 50)


def test_the_broker_still_holds_a_dead_letter_that_no_queue_has_taken(build_plant, rabbit_node):
    plant = build_plant(broker_url=rabbit_node.url)
    names = plant.names
    with plant.link() as link:
        names.declare_inbound(link, ["trim"])
        link.unbind(names.dead, names.dead, "")
        Publisher(link, names.inbound).publish(letters("trim", 2))
        subscription = subscribe(link, names.intake("trim"))
        first, second = collect(subscription, 2)
        subscription.dead_letter(first)
        subscription.acknowledge_through(second)

    def holds_one_that_is_neither_ready_nor_delivered():
        columns = ("name", "messages", "messages_ready", "messages_unacknowledged")
        return f"{names.intake('trim')}\t1\t0\t0" in rabbit_node.ctl("list_queues", *columns)

    assert eventually(holds_one_that_is_neither_ready_nor_delivered)


def test_the_largest_messages_in_both_directions_fit_rabbitmq_4():
    assert max(limits.MESSAGE_BYTES, limits.OUTGOING_BYTES) < 16 * 2**20


def test_a_command_says_what_stands_between_it_and_a_reply(plant, config):
    (closed,) = free_ports(1)
    with pytest.raises(BrokerError, match=f"127.0.0.1:{closed}: Connection refused$"):
        probe(BrokerConfig(url=f"amqp://user:hunter2@127.0.0.1:{closed}"))
    with pytest.raises(NotDeclaredError, match="start `taktline run` first"):
        send(config, "trim", b"{}")
    with plant.link() as link:
        plant.names.declare_inbound(link, ["trim"])
        plant.names.declare_outbound(link)
    with pytest.raises(NoReplyError, match="waits in the broker"):
        send(config, "trim", b"{}", timeout=0.1)
    eventually(lambda: plant.wire.count(plant.names.intake("trim")) == (1, 0))
