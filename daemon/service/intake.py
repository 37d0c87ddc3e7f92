"""From the broker to the database. A message is acknowledged only after its commit."""

import threading
import time
from contextlib import suppress
from dataclasses import replace

import structlog

from daemon.broker.connection import Link
from daemon.broker.errors import RefusedError
from daemon.broker.subscription import Arrival, Subscription
from daemon.intake import Delivery, receive
from daemon.service.shared import Shared, now
from daemon.service.troubles import Troubles
from daemon.service.worker import Worker
from storage import queries
from storage.errors import DatabaseUnavailableError
from storage.status import line_status

log = structlog.get_logger()

# One commit takes about this much from one queue, then the next queue has its turn.
BATCH_BYTES = 256 * 2**10
# Under a stream of small messages, this gathers several into each commit.
SHORTEST_TURN = 0.02
# The broker tells nobody when an exchange or a binding is deleted.
REDECLARE_SECONDS = 15.0
RETRY_SECONDS = 3.0
COUNT_DEAD_SECONDS = 5.0


class Intake(Worker):
    def __init__(self, shared: Shared) -> None:
        super().__init__("intake", Troubles(lambda: shared.ready))
        self.dead_messages: int | None = None
        """In the dead queue, where the broker too puts some without telling us."""
        self._count_dead_at = 0.0
        self._shared = shared
        self._arrived = threading.Event()
        self._link: Link | None = None
        self._declared: set[str] = set()
        self._declare_again_at = 0.0
        self._retired: set[str] = set()
        self._subscriptions: dict[str, Subscription] = {}
        self._unstored: dict[str, list[Arrival]] = {}
        """By queue, what has been taken from it and is not yet committed."""

    def turn(self) -> str | None:
        self._arrived.clear()
        self._subscribe()
        for queue, subscription in self._subscriptions.items():
            if queue not in self._unstored and (batch := subscription.take(BATCH_BYTES)):
                self._unstored[queue] = batch
        if not self._unstored and self.tried:
            self._arrived.wait(0.25)
        pause_until = time.monotonic() + (SHORTEST_TURN if self._unstored else 0)
        outage = None
        for queue in list(self._unstored):
            try:
                self._store(queue)
            except DatabaseUnavailableError as error:
                # A commit may have gone through although its answer was lost.
                batch = self._unstored[queue]
                self._unstored[queue] = [replace(each, redelivered=True) for each in batch]
                outage = error
            self.beat()
        if outage:
            raise outage
        self.stopping.wait(pause_until - time.monotonic())
        return self.troubles.text()

    def drop(self) -> None:
        if self._link:
            self._link.close()
        self._link, self._declared, self.dead_messages = None, set(), None
        self._subscriptions.clear()

    def _subscribe(self) -> None:
        """Consume from the queues of the lines that this daemon serves, and from no others."""
        shared, topology = self._shared, self._shared.topology
        link = self._link = self._link or Link(shared.config.broker, "intake")
        link.check()
        wanted = {topology.intake(line): line for line in shared.lines}
        if shared.in_touch:
            wanted[topology.unrouted] = ""
        checks_broker = time.monotonic() > self._declare_again_at
        for queue, subscription in list(self._subscriptions.items()):
            ended = subscription.ended or (checks_broker and _has_no_consumer(link, queue))
            if ended or queue not in wanted:
                log.info("intake.unsubscribed", queue=queue, by_broker=ended)
                self._subscriptions.pop(queue).close()
        for line in shared.config.lines.keys() - wanted.values():
            self.troubles.clear(f"consume {topology.intake(line)}")
        # Each delivery counts towards the queue's limit, so take none that we could not store.
        missing = [queue for queue in wanted if queue not in self._subscriptions | self._unstored]
        lines = set(shared.config.lines)
        if not checks_broker:
            missing = [queue for queue in missing if f"consume {queue}" not in self.troubles]
        if missing or lines != self._declared or checks_broker:
            self.troubles.keep_only(lines)
            topology.declare_inbound(link, lines, self.troubles.guard)
            self._declared, self._declare_again_at = lines, time.monotonic() + REDECLARE_SECONDS
            self._retired -= lines
            if shared.in_touch:
                self._retire_others(link, lines)
        for queue in missing:
            with self.troubles.guard(f"consume {queue}", wanted[queue]):
                self._subscriptions[queue] = Subscription(link, queue, self._arrived.set)
                log.info("intake.subscribed", queue=queue)
        if self.troubles.text():
            self._declare_again_at = min(self._declare_again_at, time.monotonic() + RETRY_SECONDS)
        if time.monotonic() > self._count_dead_at:
            self._count_dead_at = time.monotonic() + COUNT_DEAD_SECONDS
            with suppress(RefusedError):
                dead = link.queue_state(topology.dead)
                self.dead_messages = dead.messages if dead else 0

    def _retire_others(self, link: Link, lines: set[str]) -> None:
        """A removed line's queue must not swallow messages that nobody will ever answer."""
        database = self._shared.database
        for line in set(queries.line_names(database)) - lines - self._retired:
            owner = line_status(database, line).owner
            if owner is None:
                with suppress(RefusedError):
                    self._shared.topology.retire(link, line)
                self._retired.add(line)
                log.info("line.retired", line=line)
            elif owner == database.owner:
                # The lease keeper is about to give it up.
                self._declare_again_at = time.monotonic() + 0.5

    def _store(self, queue: str) -> None:
        batch = self._unstored[queue]
        subscription = self._subscriptions.get(queue)
        size = len(batch)
        while batch:
            part = batch[:size]
            try:
                self._commit(part)
            except DatabaseUnavailableError:
                raise
            except Exception:
                if size > 1:
                    # One by one, so that the culprit takes no good message with it.
                    size = 1
                    continue
                log.exception("message.dead", queue=queue, size=len(part[0].body))
                self._shared.metrics.messages.labels(self._label(_delivery(part[0])), "dead").inc()
                del batch[:size]
                if subscription:
                    subscription.dead_letter(part[0])
            else:
                del batch[:size]
                if subscription:
                    subscription.acknowledge_through(part[-1])
        del self._unstored[queue]

    def _commit(self, arrivals: list[Arrival]) -> None:
        shared = self._shared
        deliveries = list(map(_delivery, arrivals))
        receipts = receive(shared.database, shared.config.lines, deliveries, now())
        for delivery, receipt in zip(deliveries, receipts, strict=True):
            outcome = "accepted" if receipt.accepted else "rejected"
            shared.metrics.messages.labels(
                self._label(delivery), "repeated" if receipt.repeated else outcome
            ).inc()
        for line in set(map(self._label, deliveries)):
            shared.changed(line)

    def _label(self, delivery: Delivery) -> str:
        """Senders choose the routing key, so an unknown one must not become a metric's label."""
        return delivery.line if delivery.line in self._shared.config.lines else ""


def _has_no_consumer(link: Link, queue: str) -> bool:
    """The broker may fail to cancel the consumer of a queue that is deleted and declared anew."""
    with suppress(RefusedError):
        state = link.queue_state(queue)
        return state is None or not state.consumers
    return False


def _delivery(arrival: Arrival) -> Delivery:
    return Delivery(arrival.routing_key, arrival.body, arrival.redelivered, arrival.correlation_id)
