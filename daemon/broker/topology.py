"""The exchanges and queues: their names, and how each is declared."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from daemon.broker.connection import Link
from daemon.broker.errors import NotDeclaredError
from daemon.messages.outgoing import OUTGOING

SEQUENCE = "sequence.published"
DELIVERY_LIMIT = 100
MOST_EVENTS = 100_000
MOST_EVENT_BYTES = 256 * 2**20
# RabbitMQ 4 drops a message after 20 redeliveries unless told otherwise, and the -1 by which it
# is told "never" means "at once" to RabbitMQ 3.
_NEVER = 2**31 - 1


@dataclass(frozen=True)
class Topology:
    prefix: str

    @property
    def inbound(self) -> str:
        return f"{self.prefix}.in"

    @property
    def outbound(self) -> str:
        return f"{self.prefix}.out"

    @property
    def events(self) -> str:
        return f"{self.prefix}.events"

    @property
    def dead(self) -> str:
        """An exchange and its queue."""
        return f"{self.prefix}.dead"

    @property
    def unrouted(self) -> str:
        """An exchange and its queue, for routing keys that match no intake queue."""
        return f"{self.prefix}.unrouted"

    @property
    def exchanges(self) -> list[str]:
        return [self.inbound, self.outbound, self.dead, self.unrouted]

    def intake(self, line: str) -> str:
        return f"{self.prefix}.in.{line}"

    def sequences(self, line: str) -> str:
        return f"{self.prefix}.sequences.{line}"

    def queues(self, lines: Iterable[str]) -> list[str]:
        own = [name for line in lines for name in (self.intake(line), self.sequences(line))]
        return [self.events, self.dead, self.unrouted, *own]

    def declare_inbound(self, link: Link, lines: Iterable[str]) -> None:
        """From the last resort upwards, so that at no moment a message has nowhere to go."""
        link.declare_exchange(self.dead, "fanout")
        link.declare_queue(self.dead, {"x-delivery-limit": _NEVER})
        link.bind(self.dead, self.dead, "")
        link.declare_exchange(self.unrouted, "fanout")
        intake: dict[str, object] = {
            "x-single-active-consumer": True,
            # With a limit, RabbitMQ 3 also returns unacknowledged messages in their old order.
            "x-delivery-limit": DELIVERY_LIMIT,
            "x-dead-letter-exchange": self.dead,
            "x-dead-letter-strategy": "at-least-once",
            "x-overflow": "reject-publish",
        }
        link.declare_queue(self.unrouted, intake)
        link.bind(self.unrouted, self.unrouted, "")
        link.declare_exchange(self.inbound, "topic", {"alternate-exchange": self.unrouted})
        for line in lines:
            link.declare_queue(self.intake(line), intake)
            link.bind(self.intake(line), self.inbound, line)

    def retire(self, link: Link, line: str) -> None:
        """Have further messages for a removed line rejected. Its queues keep what they hold."""
        with suppress(NotDeclaredError):
            link.unbind(self.intake(line), self.inbound, line)

    def declare_events(self, link: Link) -> None:
        """A topic cannot say "all but sequences", so each type of event is bound by name."""
        link.declare_exchange(self.outbound, "topic")
        bounds = {"x-max-length": MOST_EVENTS, "x-max-length-bytes": MOST_EVENT_BYTES}
        link.declare_queue(self.events, {**bounds, "x-overflow": "drop-head"})
        for name in OUTGOING.keys() - {SEQUENCE}:
            link.bind(self.events, self.outbound, f"#.{name}")

    def declare_sequences(self, link: Link, line: str) -> None:
        link.declare_exchange(self.outbound, "topic")
        link.declare_queue(self.sequences(line), {"x-delivery-limit": _NEVER})
        link.bind(self.sequences(line), self.outbound, f"{line}.{SEQUENCE}")
