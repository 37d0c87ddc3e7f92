"""From the outbox to the lines' queues and the events queue."""

import time
from collections.abc import Sequence

import structlog

from daemon.broker.connection import Link, QueueState
from daemon.broker.publisher import Publisher
from daemon.broker.topology import SEQUENCE
from daemon.service.sender import INSPECT_SECONDS, Sender, letters, stream_of
from daemon.service.shared import Shared, now
from storage import outbox
from storage.outbox import Outgoing, Selection

log = structlog.get_logger()


class Relay(Sender):
    def __init__(self, shared: Shared) -> None:
        super().__init__("relay", shared, shared.outbox_filled)
        self.queues: dict[str, QueueState] = {}
        """By line, its sequences queue as it was last seen."""
        self._inspect_at = 0.0
        self._bound: set[str] = set()
        """Binding these again would hide that one was replaced: only a return shows that."""

    def inspect(self, link: Link) -> None:
        topology, lines = self._shared.topology, self._shared.lines
        if due := time.monotonic() >= self._inspect_at:
            self.troubles.keep_only(lines)
            with self.troubles.guard(f"exchange {topology.relay}", ""):
                topology.declare_relay(link)
            self._inspect_events(link)
        for line in lines:
            if due or line not in self.queues:
                self._inspect_line(link, line)
        self.queues = {line: state for line, state in self.queues.items() if line in lines}
        if due:
            self._inspect_at = time.monotonic() + INSPECT_SECONDS

    def new_publisher(self, link: Link) -> Publisher:
        return Publisher(link, self._shared.topology.relay)

    def pending(self, selection: Selection) -> list[Outgoing]:
        rows = outbox.pending(self._shared.database, self._shared.lines, selection=selection)
        # The events of all lines go in one round of confirms.
        return sorted(rows, key=lambda row: row.type == SEQUENCE)

    def goes_alone(self, row: Outgoing) -> bool:
        """A revision must not overtake one that is returned or refused."""
        return row.type == SEQUENCE or super().goes_alone(row)

    def publish(self, link: Link, publisher: Publisher, rows: Sequence[Outgoing]) -> None:
        topology, first = self._shared.topology, rows[0]
        line = first.line if first.type == SEQUENCE else ""
        queue = topology.sequences(line) if line else topology.events
        # A line that no daemon serves any more has not been inspected.
        if line and queue not in self._bound and self._inspect_line(link, line):
            self.hold(stream_of(first), line, f"{queue} is declared anew", seconds=0)
            return
        refused = publisher.publish(letters(rows))
        self._confirmed += [row.key for row in rows if row.id not in refused]
        if refused:
            self.hold(stream_of(first), line, f"messages are refused by {queue}")
        elif line:
            log.info("sequence.sent", line=line, id=first.id)
        if publisher.returned:
            if line and queue in self._bound:
                self._resend(line)
            self._bound.discard(queue)
            self._inspect_at = min(self._inspect_at, time.monotonic() + 0.5)

    def mark(self, keys: list[int]) -> None:
        outbox.mark_sent(self._shared.database, keys, now())

    def drop(self) -> None:
        super().drop()
        self.queues, self._inspect_at = {}, 0.0
        self._bound.clear()

    def _inspect_events(self, link: Link) -> None:
        topology, guard = self._shared.topology, self.troubles.guard
        queue = topology.events
        # Not each time, since the broker logs an error when it is the queue of release 0.1.0.
        if queue in self._bound and queue not in self.troubles:
            with guard(queue, ""):
                if link.queue_state(queue):
                    return
        with guard(queue, ""):
            if not topology.declare_events(link):
                log.warning("queue.outdated", queue=queue, cause=_OUTDATED)
        with guard(f"bind {queue}", ""):
            topology.bind_events(link)
            self._bound.add(queue)

    def _inspect_line(self, link: Link, line: str) -> bool:
        """Declare the line's queue. True if it was lost, and with it revisions not yet taken."""
        topology, guard = self._shared.topology, self.troubles.guard
        queue = topology.sequences(line)
        state, lost, was_well = None, False, queue not in self.troubles
        with guard(queue, line):
            state = link.queue_state(queue)
            if lost := state is None:
                # Before the declaration, so that a crash between the two cannot hide the loss.
                self._resend(line)
                log.info("queue.declared", queue=queue)
            topology.declare_sequences(link, line)
        if state and was_well and queue in self.troubles:
            # Somebody has replaced it by one with other settings. The line gets its plan there.
            self._resend(line)
            lost = True
        if lost or queue not in self._bound:
            self._bound.discard(queue)
            with guard(f"bind {queue}", line):
                topology.bind_sequences(link, line)
                self._bound.add(queue)
        self.queues = self.queues | {line: state or QueueState(0, 0)}
        self.beat()
        return lost

    def _resend(self, line: str) -> None:
        self._mark_confirmed()
        outbox.resend_sequences(self._shared.database, line)
        self._shared.outbox_filled.set()


_OUTDATED = (
    "release 0.1.0 declared it with no delivery limit of its own, so RabbitMQ 4 drops a reply"
    " after 20 requeues. Delete it once it is read, or give it a delivery-limit policy"
)
