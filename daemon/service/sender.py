"""What the two ways from the outbox to the broker share. A row is marked after its confirm."""

import threading
import time
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from daemon.broker.connection import Link
from daemon.broker.errors import TooLargeError
from daemon.broker.publisher import Letter, Publisher
from daemon.broker.topology import SEQUENCE
from daemon.service.shared import Shared
from daemon.service.troubles import Troubles
from daemon.service.worker import Worker
from storage.outbox import Outgoing, Selection

INSPECT_SECONDS = 5.0
RETRY_SECONDS = 1.0
# The broker logs each such try, and only its operator can help.
TOO_LARGE_SECONDS = 5.0
# Under a stream of replies, this gathers several into each round of confirms and each commit.
SHORTEST_TURN = 0.04


@dataclass(frozen=True)
class Hold:
    """What waits while the rest goes on: a line's revisions, one event, or else all events."""

    revisions_of: str | None = None
    key: int | None = None


class Sender(Worker):
    """It has a connection of its own, because an alarm blocks each connection that publishes."""

    def __init__(self, part: str, shared: Shared, woken: threading.Event) -> None:
        super().__init__(part, Troubles(lambda: shared.ready))
        self._shared = shared
        self._woken = woken
        self._link: Link | None = None
        self._publisher: Publisher | None = None
        self._held_until: dict[Hold, float] = {}
        self._largest_taken = 0
        self._confirmed: list[int] = []

    @abstractmethod
    def inspect(self, link: Link) -> None:
        """Declare what is missing. It is called in every turn."""

    @abstractmethod
    def new_publisher(self, link: Link) -> Publisher: ...

    @abstractmethod
    def pending(self, selection: Selection) -> list[Outgoing]: ...

    @abstractmethod
    def publish(self, link: Link, publisher: Publisher, rows: Sequence[Outgoing]) -> None:
        """Send them, and add those that are done with to `_confirmed`."""

    @abstractmethod
    def mark(self, keys: list[int]) -> None: ...

    def goes_alone(self, row: Outgoing) -> bool:
        """One that is too large would take the confirms of its companions with it."""
        return len(row.body) > self._largest_taken

    def turn(self) -> str | None:
        self._woken.clear()
        link = self._link = self._link or Link(self._shared.config.broker, self.part)
        link.check()
        # While marking fails, nothing more is sent: the same rows would go out again and again.
        self._mark_confirmed()
        self.inspect(link)
        started = time.monotonic()
        ended = [hold for hold, until in self._held_until.items() if until <= started]
        for hold in ended:
            del self._held_until[hold]
        self._send(link, self.pending(self._selection()))
        for hold in set(ended) - self._held_until.keys():
            self.troubles.clear(repr(hold))
        if self._confirmed:
            self._mark_confirmed()
            self.stopping.wait(started + SHORTEST_TURN - time.monotonic())
        elif self.tried:
            self._woken.wait(0.25)
        return self.troubles.text()

    def drop(self) -> None:
        if self._link:
            self._link.close()
        self._link = self._publisher = None
        self._largest_taken = 0
        # The rows are tried at once on the next connection, which shows what is still wrong.
        for hold in self._held_until:
            self.troubles.clear(repr(hold))
        self._held_until.clear()

    def hold(self, hold: Hold, line: str, cause: str, seconds: float = RETRY_SECONDS) -> None:
        self._held_until[hold] = time.monotonic() + seconds
        self.troubles.note(repr(hold), line, cause)

    def set_aside(self, row: Outgoing, error: TooLargeError) -> None:
        if row.type == SEQUENCE:
            hold, what = Hold(revisions_of=row.line), f"revision {row.revision}"
        else:
            hold, what = Hold(key=row.key), f"a {row.type}"
        self.hold(hold, row.line, f"{what} of {row.line} waits: {error}", TOO_LARGE_SECONDS)

    def _selection(self) -> Selection:
        holds = self._held_until
        return Selection(
            events=Hold() not in holds,
            but_revisions_of={hold.revisions_of for hold in holds if hold.revisions_of},
            but_keys={hold.key for hold in holds if hold.key},
        )

    def _send(self, link: Link, rows: Sequence[Outgoing]) -> None:
        batch: list[Outgoing] = []
        for row in rows:
            if self.goes_alone(row):
                self._send_together(link, batch)
                self._send_together(link, [row])
                batch = []
            else:
                batch.append(row)
        self._send_together(link, batch)

    def _send_together(self, link: Link, batch: Sequence[Outgoing]) -> None:
        rows = [row for row in batch if stream_of(row) not in self._held_until]
        if not rows or self.stopping.is_set():
            return
        largest = max(rows, key=lambda row: len(row.body))
        self._publisher = self._publisher or self.new_publisher(link)
        try:
            self.publish(link, self._publisher, rows)
        except TooLargeError as error:
            self._publisher, self._largest_taken = None, 0
            self.set_aside(largest, error)
        else:
            if largest.key in self._confirmed:
                self._largest_taken = max(self._largest_taken, len(largest.body))
        self.beat()

    def _mark_confirmed(self) -> None:
        if self._confirmed:
            self.mark(self._confirmed)
            self._confirmed.clear()


def stream_of(row: Outgoing) -> Hold:
    """The hold on this row together with all that must not overtake it."""
    return Hold(revisions_of=row.line) if row.type == SEQUENCE else Hold()


def letters(rows: Sequence[Outgoing]) -> list[Letter]:
    return [
        Letter(f"{row.line}.{row.type}", row.body, row.id, row.type, row.correlation_id)
        for row in rows
    ]
