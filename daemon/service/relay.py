"""From the outbox to the broker. A row is marked as sent only after its confirm."""

import time
from collections.abc import Sequence

import structlog

from daemon.broker.connection import Link
from daemon.broker.publisher import Letter, Publisher
from daemon.broker.topology import SEQUENCE
from daemon.service.shared import Shared, now
from daemon.service.worker import Worker
from storage import outbox
from storage.outbox import Outgoing

log = structlog.get_logger()

INSPECT_SECONDS = 5.0
RETRY_SECONDS = 1.0
# Under a stream of replies, this gathers several into each round of confirms and each commit.
SHORTEST_TURN = 0.04


class Relay(Worker):
    """It has a connection of its own, because an alarm blocks each connection that publishes."""

    def __init__(self, shared: Shared) -> None:
        super().__init__("relay")
        self._shared = shared
        self._link: Link | None = None
        self._publisher: Publisher | None = None
        self._inspected: dict[str, float] = {}
        self._refused: dict[str, float] = {}
        """When a queue last refused a message, by the queue's name."""
        self._confirmed: list[int] = []

    def turn(self) -> str | None:
        shared = self._shared
        shared.outbox_filled.clear()
        link = self._link = self._link or Link(shared.config.broker, "relay")
        link.check()
        if self._publisher is None:
            shared.topology.declare_events(link)
            self._publisher = Publisher(link, shared.topology.outbound)
        # While marking fails, nothing more is sent: the same rows would go out again and again.
        self._mark_sent()
        for line in shared.lines:
            if self._needs_inspection(shared.topology.sequences(line)):
                self._restore_queue(link, line)
        pause_until = time.monotonic() + SHORTEST_TURN
        rows = outbox.pending(shared.database, shared.lines)
        self._send_events(link, self._publisher, [row for row in rows if row.type != SEQUENCE])
        self._send_sequences(link, self._publisher, [row for row in rows if row.type == SEQUENCE])
        if self._confirmed:
            self._mark_sent()
            self.stopping.wait(pause_until - time.monotonic())
        elif self.tried:
            shared.outbox_filled.wait(0.25)
        if not rows:
            self._refused.clear()
        return f"messages are refused by {', '.join(self._refused)}" if self._refused else None

    def drop(self) -> None:
        if self._link:
            self._link.close()
        self._link = self._publisher = None
        self._inspected.clear()

    def _send_events(self, link: Link, publisher: Publisher, rows: Sequence[Outgoing]) -> None:
        queue = self._shared.topology.events
        if not rows or self._is_resting(queue):
            return
        if queue in self._refused or self._needs_inspection(queue):
            self._shared.topology.declare_events(link)
            self._inspected[queue] = time.monotonic()
        self._send(publisher, queue, rows)

    def _send_sequences(self, link: Link, publisher: Publisher, rows: Sequence[Outgoing]) -> None:
        """One at a time: a revision must not overtake one that is returned or refused."""
        held_up = set()
        for row in rows:
            queue = self._shared.topology.sequences(row.line)
            if row.line in held_up or self._is_resting(queue) or self.stopping.is_set():
                held_up.add(row.line)
                continue
            # Anyone's queue on the same key would keep `mandatory` from showing that ours is gone.
            if not self._restore_queue(link, row.line) and self._send(publisher, queue, [row]):
                log.info("sequence.sent", line=row.line, id=row.id)
            else:
                held_up.add(row.line)
            self.beat()

    def _send(self, publisher: Publisher, queue: str, rows: Sequence[Outgoing]) -> bool:
        refused = publisher.publish(
            [
                Letter(f"{row.line}.{row.type}", row.body, row.id, row.type, row.correlation_id)
                for row in rows
            ]
        )
        self._confirmed += [row.key for row in rows if row.id not in refused]
        if refused:
            self._refused[queue] = time.monotonic()
        else:
            self._refused.pop(queue, None)
        return not refused

    def _restore_queue(self, link: Link, line: str) -> bool:
        """Declare the line's queue. True if it was gone, and with it revisions not yet taken."""
        shared = self._shared
        queue = shared.topology.sequences(line)
        gone = link.queue_state(queue) is None
        if gone:
            # Before the declaration, so that a crash between the two cannot hide the loss.
            self._mark_sent()
            outbox.resend_sequences(shared.database, line)
            shared.outbox_filled.set()
            log.info("queue.declared", queue=queue)
        shared.topology.declare_sequences(link, line)
        self._inspected[queue] = time.monotonic()
        return gone

    def _needs_inspection(self, queue: str) -> bool:
        return time.monotonic() > self._inspected.get(queue, -INSPECT_SECONDS) + INSPECT_SECONDS

    def _is_resting(self, queue: str) -> bool:
        return time.monotonic() < self._refused.get(queue, -RETRY_SECONDS) + RETRY_SECONDS

    def _mark_sent(self) -> None:
        if self._confirmed:
            outbox.mark_sent(self._shared.database, self._confirmed, now())
            self._confirmed.clear()
