"""Publishing that tells which messages a queue has really taken."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass

import pika
from pika.frame import Method
from pika.spec import Basic

from daemon.broker.connection import Link
from daemon.broker.errors import BrokerError, translated
from daemon.broker.parameters import BLOCKED_SECONDS


@dataclass(frozen=True)
class Letter:
    routing_key: str
    body: bytes
    id: str
    type: str | None = None
    correlation_id: str | None = None


class Publisher:
    """For one thread at a time. After an error, make a new one."""

    def __init__(self, link: Link, exchange: str) -> None:
        self._link = link
        self._exchange = exchange
        self._channel = link.channel()
        self._answered = threading.Condition()
        self._last_tag = 0
        self._unconfirmed: dict[int, str] = {}
        self._refused: set[str] = set()
        with translated("turn on publisher confirms"):
            self._channel.add_on_return_callback(self._on_return)
            self._channel.confirm_delivery(self._on_confirm)

    def publish(self, letters: Sequence[Letter], timeout: float = BLOCKED_SECONDS) -> set[str]:
        """Send all, wait for every confirm, and return the ids of those that no queue took."""
        self._refused = set()
        with translated(f"publish to {self._exchange}"):
            for letter in letters:
                self._last_tag += 1
                with self._answered:
                    self._unconfirmed[self._last_tag] = letter.id
                properties = pika.BasicProperties(
                    content_type="application/json",
                    delivery_mode=pika.DeliveryMode.Persistent,
                    message_id=letter.id,
                    type=letter.type,
                    correlation_id=letter.correlation_id,
                )
                self._channel.basic_publish(
                    self._exchange, letter.routing_key, letter.body, properties, mandatory=True
                )
        deadline = time.monotonic() + timeout
        with self._answered:
            while not self._answered.wait_for(lambda: not self._unconfirmed, 0.1):
                self._link.check()
                if self._channel.is_closed:
                    raise BrokerError(
                        f"cannot publish to {self._exchange}: the exchange is gone, "
                        "this user may not write to it, or the message is too large"
                    )
                if time.monotonic() > deadline:
                    cause = self._link.alarm or f"no confirm came within {timeout:g} s"
                    raise BrokerError(f"cannot publish to {self._exchange}: {cause}")
        return self._refused

    def _on_return(
        self, _channel: object, _method: object, properties: pika.BasicProperties, _body: bytes
    ) -> None:
        """A returned message is confirmed all the same, just after this call."""
        self._refused.add(str(properties.message_id))

    def _on_confirm(self, frame: "Method[Basic.Ack | Basic.Nack]") -> None:
        answer = frame.method
        with self._answered:
            tags = [answer.delivery_tag]
            if answer.multiple:
                tags = [tag for tag in self._unconfirmed if tag <= answer.delivery_tag]
            ids = [self._unconfirmed.pop(tag) for tag in tags if tag in self._unconfirmed]
            if isinstance(answer, Basic.Nack):
                self._refused.update(ids)
            if not self._unconfirmed:
                self._answered.notify()
