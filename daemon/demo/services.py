"""Two ways to run the service for the demo: as in a plant, or in this process."""

import json
import os
import sys
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Protocol

from daemon import planning
from daemon.broker.client import Client
from daemon.broker.connection import Link
from daemon.broker.errors import translated
from daemon.broker.topology import Topology
from daemon.config import Config
from daemon.demo.child import Child
from daemon.errors import RunError
from daemon.intake import Delivery, receive
from migrations import open_database
from storage import leases, outbox
from storage.database import Database

Message = dict[str, Any]
_COMPILE_SECONDS = 900
_REVISION_SECONDS = 120


class Service(Protocol):
    def send(self, body: bytes) -> Message:
        """The reply to one message."""

    def next_revision(self) -> Message:
        """The line's next `sequence.published`."""


class _OverBroker:
    def __init__(self, client: Client, link: Link, queue: str) -> None:
        self._client, self._channel, self._queue = client, link.channel(), queue

    def send(self, body: bytes) -> Message:
        return self._client.send(body)

    def next_revision(self) -> Message:
        deadline = time.monotonic() + _REVISION_SECONDS
        while time.monotonic() < deadline:
            with translated(f"read from {self._queue}"):
                body = self._channel.basic_get(self._queue, auto_ack=True)[-1]
            if body:
                return dict(json.loads(body))
            time.sleep(0.05)
        raise RunError(f"no sequence arrived within {_REVISION_SECONDS} s")


@contextmanager
def daemon_over_broker(config: Config, line: str, config_file: Path) -> Iterator[Service]:
    """`taktline run` in a process of its own. Its queues are deleted afterwards."""
    # Of the user's settings only the broker's apply: the demo must not touch a real database.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.upper().startswith("TAKTLINE_")
        or name.upper().startswith("TAKTLINE_BROKER__TLS")
    } | {
        "TAKTLINE_BROKER__URL": config.broker.url.get_secret_value(),
        "TAKTLINE_BROKER__PREFIX": config.broker.prefix,
    }
    topology = Topology(config.broker.prefix)
    log = config_file.with_name("daemon.log")
    with ExitStack() as stack:
        link = stack.enter_context(Link(config.broker, "demo"))
        stack.callback(_delete, link, topology, line)
        command = [sys.executable, "-P", "-m", "daemon", "run", "--config", str(config_file)]
        daemon = Child(command, log=log, environment=environment)
        stack.callback(daemon.stop)
        daemon.wait_until(lambda: b"service.ready" in log.read_bytes(), _COMPILE_SECONDS)
        client = stack.enter_context(Client(config.broker, line))
        yield _OverBroker(client, link, topology.sequences(line))


def _delete(link: Link, topology: Topology, line: str) -> None:
    channel = link.channel()
    with translated("delete the demo's queues"):
        for queue in topology.queues([line]):
            channel.queue_delete(queue)
        for exchange in topology.exchanges:
            channel.exchange_delete(exchange)


class _InProcess:
    def __init__(self, database: Database, config: Config, line: str) -> None:
        self._database, self._lines, self._line = database, config.lines, line
        self._revisions: deque[Message] = deque()

    def send(self, body: bytes) -> Message:
        delivery = Delivery(self._line, body)
        (receipt,) = receive(self._database, self._lines, [delivery], datetime.now(UTC))
        return dict(json.loads(receipt.reply))

    def next_revision(self) -> Message:
        database, line = self._database, self._line
        if not self._revisions:
            leases.renew(database, [line])
            planning.settle(database, line, self._lines[line], datetime.now(UTC))
            letters = outbox.pending(database, [line])
            outbox.mark_sent(database, [letter.key for letter in letters], datetime.now(UTC))
            self._revisions += (
                json.loads(letter.body) for letter in letters if letter.type == "sequence.published"
            )
        if not self._revisions:
            raise RunError("the planner published no sequence")
        return self._revisions.popleft()


@contextmanager
def in_process(config: Config, line: str) -> Iterator[Service]:
    """The daemon's own intake, planner and storage, called directly."""
    planning.warm_up()
    url = config.database.url.get_secret_value()
    with open_database(url, upgrade=True, exclusive=True) as database:
        yield _InProcess(database, config, line)
