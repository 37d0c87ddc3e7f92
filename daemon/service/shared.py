"""What the workers have in common. None of it outlives the process, and none needs to."""

import threading
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime

from daemon.broker.topology import Topology
from daemon.config import Config
from daemon.service.metrics import Metrics
from daemon.service.turns import Turns
from storage.database import Database


def now() -> datetime:
    """For records and due times. Every wait in the service goes by the monotonic clock."""
    return datetime.fromtimestamp(time.time(), UTC)


@dataclass
class Shared:
    config: Config
    """Replaced as a whole by a reload."""
    database: Database
    metrics: Metrics = field(default_factory=Metrics)
    leased: frozenset[str] = frozenset()
    leased_until: float = 0.0
    repairs: Turns = field(default_factory=Turns)
    horizons: Turns = field(default_factory=Turns)
    failures: dict[tuple[str, str], str] = field(default_factory=dict)
    """By line and lane, the kind of error with which the last try at planning ended."""
    warned_of_levelling: set[str] = field(default_factory=set)
    outbox_filled: threading.Event = field(default_factory=threading.Event)
    copies_due: threading.Event = field(default_factory=threading.Event)
    ready: bool = False

    @property
    def topology(self) -> Topology:
        return Topology(self.config.broker.prefix)

    @property
    def in_touch(self) -> bool:
        """The leases were renewed lately. If not, another daemon may have them by now."""
        return time.monotonic() < self.leased_until

    @property
    def lines(self) -> list[str]:
        """The lines that this daemon serves now."""
        return sorted(self.leased & self.config.lines.keys()) if self.in_touch else []

    def wake_senders(self) -> None:
        self.outbox_filled.set()
        self.copies_due.set()

    def changed(self, line: str) -> None:
        """Wake those whom a commit on this line may concern, ahead of their next poll."""
        self.wake_senders()
        self.repairs.nudge(line)
        self.horizons.nudge(line)
