"""One connection to the broker, with the declarations that are made on it."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

from pika import URLParameters
from pika.adapters.thread_safe_connection import Channel, Connection
from pika.exceptions import ConnectionWrongStateError
from pika.frame import Method
from pika.spec import Connection as ConnectionMethods

from daemon.broker.errors import BrokerError, NotDeclaredError, translated
from daemon.broker.parameters import CONNECT_SECONDS, parameters
from daemon.config import BrokerConfig

_failed_at: dict[str, float] = {}
"""By address. A silent host costs each try some seconds, so it goes to the back."""


@dataclass(frozen=True)
class QueueState:
    messages: int
    consumers: int


class Link:
    """For one thread at a time. It does not reconnect: after an error, make a new one."""

    def __init__(self, config: BrokerConfig, purpose: str) -> None:
        self.alarm: str | None = None
        """Why the broker has stopped reading from this connection."""
        self._end: BaseException | None = None
        self._control: Channel | None = None
        hosts = parameters(config, purpose)
        failures = []
        for settings in sorted(hosts, key=lambda host: _failed_at.get(_address(host), 0.0)):
            try:
                self._connect(settings)
            except BrokerError as error:
                _failed_at[_address(settings)] = time.monotonic()
                failures.append(str(error))
            else:
                _failed_at.pop(_address(settings), None)
                return
        # Sorted, so that a lasting outage keeps its wording and is logged once.
        raise BrokerError("; ".join(sorted(failures)))

    def check(self) -> None:
        """Raise the reason if the connection has ended."""
        if self._connection.is_closed:
            with translated(f"stay connected to {self._name}"):
                raise self._end or ConnectionWrongStateError("the connection has ended")

    def channel(self) -> Channel:
        with translated(f"open a channel to {self._name}"):
            return self._connection.channel()

    def declare_exchange(
        self, name: str, kind: str, arguments: Mapping[str, object] | None = None
    ) -> None:
        with self._asking(f"declare the exchange {name}") as channel:
            channel.exchange_declare(name, kind, durable=True, arguments=arguments)

    def declare_queue(self, name: str, arguments: Mapping[str, object]) -> None:
        with self._asking(f"declare the queue {name}") as channel:
            channel.queue_declare(
                name, durable=True, arguments={"x-queue-type": "quorum", **arguments}
            )

    def declare_private_queue(self, name: str) -> None:
        """It goes when this connection does."""
        with self._asking(f"declare the queue {name}") as channel:
            channel.queue_declare(name, exclusive=True, arguments={"x-queue-type": "classic"})

    def bind(self, queue: str, exchange: str, key: str) -> None:
        with self._asking(f"bind {queue} to {exchange}") as channel:
            channel.queue_bind(queue, exchange, key)

    def unbind(self, queue: str, exchange: str, key: str) -> None:
        with self._asking(f"unbind {queue} from {exchange}") as channel:
            channel.queue_unbind(queue, exchange, key)

    def queue_state(self, name: str) -> QueueState | None:
        """None if there is no such queue."""
        try:
            with self._asking(f"look at the queue {name}") as channel:
                answer = channel.queue_declare(name, passive=True).method
        except NotDeclaredError:
            return None
        return QueueState(answer.message_count or 0, answer.consumer_count or 0)

    def close(self) -> None:
        self._connection.abort(timeout=1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _connect(self, settings: URLParameters) -> None:
        self._name = f"the broker at {_address(settings)}"
        with translated(f"connect to {self._name}"):
            self._connection = Connection(
                settings, on_close_callback=self._on_close, timeout=CONNECT_SECONDS + 2
            )
            self._connection.add_on_connection_blocked_callback(self._on_blocked)
            self._connection.add_on_connection_unblocked_callback(self._on_unblocked)

    @contextmanager
    def _asking(self, doing: str) -> Iterator[Channel]:
        """A refusal closes the channel that it came on, so these calls have one of their own."""
        if self.alarm:
            raise BrokerError(f"cannot {doing}: {self.alarm}")
        if self._control is None or self._control.is_closed:
            self._control = self.channel()
        with translated(doing):
            yield self._control

    def _on_close(self, _connection: object, reason: BaseException) -> None:
        self._end = reason

    def _on_blocked(self, _connection: object, frame: "Method[ConnectionMethods.Blocked]") -> None:
        self.alarm = f"the broker has a memory or disk alarm ({frame.method.reason!s})"

    def _on_unblocked(self, *_: object) -> None:
        self.alarm = None


def _address(settings: URLParameters) -> str:
    return f"{settings.host}:{settings.port}"
