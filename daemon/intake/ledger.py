"""One line, locked for the length of one intake transaction."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime

from sqlalchemy import Connection

from daemon.config import LineConfig
from storage import lines, orders
from storage.records import Order


class Ledger:
    """New orders and progress are collected, so that a run of small messages costs one write."""

    def __init__(
        self,
        connection: Connection,
        line: str,
        config: LineConfig,
        now: datetime,
        submitted_ids: Iterable[str],
    ) -> None:
        self.config = config
        self.now = now
        self.line = self._stored = lines.lock(connection, line)
        self.taken_ids = orders.existing(connection, line, submitted_ids)
        """Those of `submitted_ids` that the line has by now."""
        self.snapshot_bytes = 0
        self._connection = connection
        self._new_orders: list[Order] = []

    def add(self, new_orders: Sequence[Order]) -> None:
        self._new_orders += new_orders
        self.taken_ids.update(order.order_id for order in new_orders)
        self.line = replace(self.line, arrivals=self.line.arrivals + len(new_orders))

    def advance(self, progress: int) -> None:
        self.line = replace(self.line, progress=progress)

    def unblock(self) -> None:
        self.line = replace(self.line, blockage=None)

    def try_again(self) -> None:
        """A search that gave up may have more luck next time; a proof stands."""
        if (blockage := self.line.blockage) and not blockage["proven"]:
            self.line = replace(self.line, blockage={**blockage, "digest": None})

    def read_again(self) -> None:
        """After the line's row was written directly."""
        self.line = self._stored = lines.read(self.write_out(), self.line.name)

    def write_out(self) -> Connection:
        """The only way to the connection, so that no query misses what was collected."""
        line = self.line
        if line != self._stored:
            first_arrival = self._stored.arrivals + 1
            orders.add(self._connection, line.name, self._new_orders, first_arrival, self.now)
            lines.update(
                self._connection,
                line.name,
                arrivals=line.arrivals,
                progress=line.progress,
                blockage=line.blockage,
            )
            self._stored, self._new_orders = line, []
        return self._connection
