"""From the outbox to the exchange to which anybody may bind a queue.

The broker does not say which queue refused a message, and the others have taken it. So a refused
copy is counted and not sent again.
"""

import time
from collections.abc import Sequence

import structlog

from daemon.broker.connection import Link
from daemon.broker.errors import TooLargeError, UnconfirmedError
from daemon.broker.publisher import Publisher
from daemon.broker.topology import SNAPSHOT
from daemon.service.sender import INSPECT_SECONDS, Sender, letters
from daemon.service.shared import Shared
from storage import outbox
from storage.outbox import Outgoing, Selection

log = structlog.get_logger()

CONFIRM_SECONDS = 5.0
# The broker stops reading from a channel that is some hundred messages ahead of a queue.
MOST_AT_ONCE = 150
LOG_SECONDS = 60.0


class Copier(Sender):
    def __init__(self, shared: Shared) -> None:
        super().__init__("copies", shared, shared.copies_due)
        self._inspect_at = 0.0
        self._logged_at: dict[str, float] = {}

    def inspect(self, link: Link) -> None:
        if time.monotonic() >= self._inspect_at:
            with self.troubles.guard("exchange", ""):
                self._shared.topology.declare_outbound(link)
            self._inspect_at = time.monotonic() + INSPECT_SECONDS

    def new_publisher(self, link: Link) -> Publisher:
        return Publisher(link, self._shared.topology.outbound, mandatory=False)

    def pending(self, selection: Selection) -> list[Outgoing]:
        return outbox.uncopied(self._shared.database, self._shared.lines, selection=selection)

    def publish(self, link: Link, publisher: Publisher, rows: Sequence[Outgoing]) -> None:
        for start in range(0, len(rows), MOST_AT_ONCE):
            part = rows[start : start + MOST_AT_ONCE]
            try:
                refused = publisher.publish(letters(part), CONFIRM_SECONDS)
            except UnconfirmedError:
                # One queue hangs. Once the others have the messages, it must not hold them up.
                publisher.wait_until_routed()
                refused = {row.id for row in part}
                publisher.close()
                publisher = self._publisher = self.new_publisher(link)
            self._confirmed += [row.key for row in part]
            for row in part:
                if row.id in refused:
                    self._count_refusal(row)
            self.beat()

    def set_aside(self, row: Outgoing, error: TooLargeError) -> None:
        if row.type == SNAPSHOT:
            # It would be out of date by the time it could go, and its consumer asks again.
            log.error("snapshot.dropped", line=row.line, cause=str(error))
            self._confirmed.append(row.key)
        else:
            super().set_aside(row, error)

    def mark(self, keys: list[int]) -> None:
        outbox.mark_copied(self._shared.database, keys)

    def drop(self) -> None:
        super().drop()
        self._inspect_at = 0.0

    def _count_refusal(self, row: Outgoing) -> None:
        line = row.line if row.line in self._shared.config.lines else ""
        self._shared.metrics.copies_refused.labels(line).inc()
        if time.monotonic() > self._logged_at.get(line, -LOG_SECONDS) + LOG_SECONDS:
            self._logged_at[line] = time.monotonic()
            cause = f"a queue that is bound to {self._shared.topology.outbound} is full or hangs"
            log.warning("copy.refused", line=line, type=row.type, id=row.id, cause=cause)
