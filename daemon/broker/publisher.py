"""Publishing that tells which messages a queue has really taken."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass

import pika
from pika.exceptions import ChannelWrongStateError
from pika.frame import Method
from pika.spec import Basic

from daemon.broker.connection import Link
from daemon.broker.errors import BrokerError, UnconfirmedError, translated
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

    def __init__(self, link: Link, exchange: str, *, mandatory: bool = True) -> None:
        """Unless `mandatory`, a message for which no queue is bound does not count as refused."""
        self.returned: set[str] = set()
        """Those of the last refused ids for which no queue was bound."""
        self._link = link
        self._exchange = exchange
        self._mandatory = mandatory
        self._channel = link.channel()
        self._answered = threading.Condition()
        self._last_tag = 0
        self._unconfirmed: dict[int, str] = {}
        self._nacked: set[str] = set()
        with translated("turn on publisher confirms"):
            self._channel.add_on_return_callback(self._on_return)
            self._channel.confirm_delivery(self._on_confirm)

    def publish(self, letters: Sequence[Letter], timeout: float = BLOCKED_SECONDS) -> set[str]:
        """Send all, wait for every confirm, and return the ids of those that were refused."""
        self.returned, self._nacked = set(), set()
        with translated(f"publish to {self._exchange}"):
            for letter in letters:
                self._check()
                self._send(letter)
            deadline = time.monotonic() + timeout
            with self._answered:
                while not self._answered.wait_for(lambda: not self._unconfirmed, 0.1):
                    self._check()
                    if time.monotonic() > deadline:
                        raise self._overdue(timeout)
        return self.returned | self._nacked

    def wait_until_routed(self) -> None:
        """A channel works in order, so its answer to anything shows that all before is routed."""
        with translated(f"publish to {self._exchange}"):
            self._channel.basic_qos(prefetch_count=1)

    def close(self) -> None:
        self._channel.abort(timeout=2)

    def _send(self, letter: Letter) -> None:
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
            self._exchange, letter.routing_key, letter.body, properties, mandatory=self._mandatory
        )

    def _check(self) -> None:
        self._link.check()
        if self._channel.is_closed:
            # pika's thread-safe channel tells the broker's reason only to a call that waits.
            reason = self._channel._channel._closing_reason
            raise reason or ChannelWrongStateError("the broker has closed the channel")

    def _overdue(self, timeout: float) -> BrokerError:
        failed = f"cannot publish to {self._exchange}"
        if self._link.alarm:
            return BrokerError(f"{failed}: {self._link.alarm}")
        return UnconfirmedError(f"{failed}: no confirm came within {timeout:g} s")

    def _on_return(
        self, _channel: object, _method: object, properties: pika.BasicProperties, _body: bytes
    ) -> None:
        """A returned message is confirmed all the same, just after this call."""
        self.returned.add(str(properties.message_id))

    def _on_confirm(self, frame: "Method[Basic.Ack | Basic.Nack]") -> None:
        answer = frame.method
        with self._answered:
            tags = [answer.delivery_tag]
            if answer.multiple:
                tags = [tag for tag in self._unconfirmed if tag <= answer.delivery_tag]
            ids = [self._unconfirmed.pop(tag) for tag in tags if tag in self._unconfirmed]
            if isinstance(answer, Basic.Nack):
                self._nacked.update(ids)
            if not self._unconfirmed:
                self._answered.notify()
