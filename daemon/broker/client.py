"""For commands: send a message to the daemon and hear its answer."""

import json
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self

from daemon.broker.connection import Link
from daemon.broker.errors import BrokerError, NoReplyError, NotDeclaredError
from daemon.broker.publisher import Letter, Publisher
from daemon.broker.subscription import Arrival, Subscription
from daemon.broker.topology import Topology
from daemon.config import BrokerConfig


class Client:
    """Hears copies of a line's messages on a private queue, so it takes none from the others."""

    def __init__(self, config: BrokerConfig, line: str) -> None:
        self._line = line
        self._arrived = threading.Event()
        self._unclaimed: list[Arrival] = []
        topology = Topology(config.prefix)
        self._link = Link(config, "command")
        try:
            queue = f"{config.prefix}.reply.{uuid.uuid4().hex}"
            self._link.declare_private_queue(queue)
            # The rejection of a key that is no valid name cannot go out under that name.
            for pattern in (f"{line}.#", "#.message.rejected"):
                self._link.bind(queue, topology.outbound, pattern)
            self._subscription = Subscription(self._link, queue, self._arrived.set)
            self._publisher = Publisher(self._link, topology.inbound)
        except BaseException as error:
            self.close()
            if isinstance(error, NotDeclaredError):
                raise NotDeclaredError(
                    f"no daemon has used the prefix {config.prefix!r} on this broker yet: "
                    "start `taktline run` first"
                ) from None
            raise

    def send(self, body: bytes, timeout: float = 30, unheeded: str = "") -> dict[str, Any]:
        """Publish the bytes, and return the first answer that is not of the type `unheeded`."""
        label = uuid.uuid4().hex
        if self._publisher.publish([Letter(self._line, body, label, correlation_id=label)]):
            raise BrokerError(f"no queue took the message for line {self._line!r}")
        passed_over = f"{self._line}.{unheeded}"
        return self._claim(
            lambda arrival: arrival.correlation_id == label and arrival.routing_key != passed_over,
            timeout,
            f"no daemon answered within {timeout:g} s. The message waits in the broker "
            "and takes effect as soon as a daemon serves the line",
        )

    def wait_for(self, *types: str, timeout: float = 60) -> dict[str, Any]:
        """The line's next message of one of these types since this client connected."""
        keys = {f"{self._line}.{name}" for name in types}
        return self._claim(
            lambda arrival: arrival.routing_key in keys,
            timeout,
            f"no {' or '.join(types)} came within {timeout:g} s",
        )

    def heard(self, *types: str, linger: float) -> list[dict[str, Any]]:
        """All messages of these types so far, once none has come for `linger` seconds."""
        found = []
        with suppress(NoReplyError):
            while True:
                found.append(self.wait_for(*types, timeout=linger))
        return found

    def close(self) -> None:
        self._link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _claim(
        self, wanted: Callable[[Arrival], bool], timeout: float, complaint: str
    ) -> dict[str, Any]:
        deadline = time.monotonic() + timeout
        while (found := next(filter(wanted, self._unclaimed), None)) is None:
            if time.monotonic() > deadline:
                raise NoReplyError(complaint)
            self._link.check()
            self._arrived.wait(0.1)
            self._arrived.clear()
            while arrivals := self._subscription.take(2**20):
                self._subscription.acknowledge_through(arrivals[-1])
                self._unclaimed += arrivals
        self._unclaimed.remove(found)
        return dict(json.loads(found.body))


def send(config: BrokerConfig, line: str, body: bytes, timeout: float = 30) -> dict[str, Any]:
    with Client(config, line) as client:
        return client.send(body, timeout)


def probe(config: BrokerConfig) -> None:
    """Raise `BrokerError` unless the broker can be reached and accepts the login."""
    Link(config, "probe").close()
