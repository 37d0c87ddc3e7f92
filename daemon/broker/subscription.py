"""Consuming one queue. pika's thread only files what arrives, so it never misses a heartbeat."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import pika
from pika.spec import Basic

from daemon.broker.connection import Link
from daemon.broker.errors import translated

# Far below pika's work queue of 1,000, which ends the connection when it stays full.
PREFETCH = 200


@dataclass(frozen=True)
class Arrival:
    tag: int
    routing_key: str
    body: bytes
    redelivered: bool
    correlation_id: str | None


class Subscription:
    def __init__(self, link: Link, queue: str, on_arrival: Callable[[], None]) -> None:
        self.queue = queue
        self._on_arrival = on_arrival
        self._waiting: deque[Arrival] = deque()
        self._cancelled = False
        self._channel = link.channel()
        with translated(f"consume from {queue}"):
            self._channel.add_on_cancel_callback(self._on_cancel)
            self._channel.basic_qos(prefetch_count=PREFETCH)
            self._channel.basic_consume(queue, self._on_message)

    @property
    def ended(self) -> bool:
        """The broker cancels the consumer of a deleted queue, and leaves its channel open."""
        return self._cancelled or self._channel.is_closed

    def take(self, byte_count: int) -> list[Arrival]:
        """What has arrived, up to and including the message that passes `byte_count`."""
        taken = []
        while self._waiting and byte_count > 0:
            taken.append(self._waiting.popleft())
            byte_count -= len(taken[-1].body)
        return taken

    def acknowledge_through(self, arrival: Arrival) -> None:
        with translated(f"acknowledge on {self.queue}"):
            self._channel.basic_ack(arrival.tag, multiple=True)

    def dead_letter(self, arrival: Arrival) -> None:
        with translated(f"reject on {self.queue}"):
            self._channel.basic_reject(arrival.tag, requeue=False)

    def close(self) -> None:
        """The broker takes back whatever is not acknowledged."""
        self._channel.abort(timeout=2)

    def _on_message(
        self, _channel: object, method: Basic.Deliver, properties: pika.BasicProperties, body: bytes
    ) -> None:
        # pika hands over bytes where a sender's text is not UTF-8.
        key: object = method.routing_key
        label: object = properties.correlation_id
        self._waiting.append(
            Arrival(
                tag=method.delivery_tag or 0,
                routing_key=key.decode(errors="replace") if isinstance(key, bytes) else str(key),
                body=body,
                redelivered=method.redelivered,
                correlation_id=label if isinstance(label, str) and label.isprintable() else None,
            )
        )
        self._on_arrival()

    def _on_cancel(self, _frame: object) -> None:
        self._cancelled = True
        self._on_arrival()
