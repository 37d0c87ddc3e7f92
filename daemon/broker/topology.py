"""The exchanges and queues: their names, and how each is declared."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass

from daemon.broker.connection import Link
from daemon.broker.errors import ClashError, NotDeclaredError
from daemon.messages.incoming import REQUEST
from daemon.messages.outgoing import OUTGOING

SEQUENCE = "sequence.published"
SNAPSHOT = "sequence.snapshot"
DELIVERY_LIMIT = 100
MOST_EVENTS = 100_000
MOST_EVENT_BYTES = 256 * 2**20
# RabbitMQ 4 drops a message after 20 redeliveries unless told otherwise, and the -1 by which it
# is told "never" means "at once" to RabbitMQ 3.
_NO_DELIVERY_LIMIT = {"x-delivery-limit": 2**31 - 1}

Guard = Callable[[str, str], AbstractContextManager[object]]
"""Wraps one step, and may let the next follow although the broker refused it.

It is given a name for the step, and the line that depends on it, or "" if all do.
"""


def _unguarded(_step: str, _line: str) -> AbstractContextManager[object]:
    return nullcontext()


def _keys_of(line: str) -> tuple[str, str]:
    return line, f"{line}.{REQUEST}"


@dataclass(frozen=True)
class Topology:
    prefix: str

    @property
    def inbound(self) -> str:
        return f"{self.prefix}.in"

    @property
    def outbound(self) -> str:
        """Copies of all that the daemon says, for anybody's queues."""
        return f"{self.prefix}.out"

    @property
    def relay(self) -> str:
        """The way into our own queues, and no others: one full queue fails a whole publish.

        The permissions that were documented for release 0.1.0 cover this name.
        """
        return f"{self.prefix}.in.relay"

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
        return [self.inbound, self.outbound, self.relay, self.dead, self.unrouted]

    def intake(self, line: str) -> str:
        return f"{self.prefix}.in.{line}"

    def sequences(self, line: str) -> str:
        return f"{self.prefix}.sequences.{line}"

    def queues(self, lines: Iterable[str]) -> list[str]:
        own = [name for line in lines for name in (self.intake(line), self.sequences(line))]
        return [self.events, self.dead, self.unrouted, *own]

    def declare_inbound(self, link: Link, lines: Iterable[str], guard: Guard = _unguarded) -> None:
        """From the last resort upwards, so that at no moment a message has nowhere to go."""
        intake: dict[str, object] = {
            "x-single-active-consumer": True,
            # With a limit, RabbitMQ 3 also returns unacknowledged messages in their old order.
            "x-delivery-limit": DELIVERY_LIMIT,
            "x-dead-letter-exchange": self.dead,
            "x-dead-letter-strategy": "at-least-once",
            "x-overflow": "reject-publish",
        }
        for name, arguments in ((self.dead, _NO_DELIVERY_LIMIT), (self.unrouted, intake)):
            with guard(f"exchange {name}", ""):
                link.declare_exchange(name, "fanout")
            with guard(name, ""):
                link.declare_queue(name, arguments)
            with guard(f"bind {name}", ""):
                link.bind(name, name, "")
        with guard(f"exchange {self.inbound}", ""):
            link.declare_exchange(self.inbound, "topic", {"alternate-exchange": self.unrouted})
        for line in lines:
            with guard(self.intake(line), line):
                link.declare_queue(self.intake(line), intake)
            with guard(f"bind {self.intake(line)}", line):
                for key in _keys_of(line):
                    link.bind(self.intake(line), self.inbound, key)

    def retire(self, link: Link, line: str) -> None:
        """Have further messages for a removed line rejected. Its queues keep what they hold."""
        with suppress(NotDeclaredError):
            for key in _keys_of(line):
                link.unbind(self.intake(line), self.inbound, key)

    def declare_outbound(self, link: Link) -> None:
        link.declare_exchange(self.outbound, "topic")

    def declare_relay(self, link: Link) -> None:
        link.declare_exchange(self.relay, "topic")

    def declare_events(self, link: Link) -> bool:
        """False if it is the queue of release 0.1.0, which has the broker's own delivery limit."""
        bounds = {
            "x-max-length": MOST_EVENTS,
            "x-max-length-bytes": MOST_EVENT_BYTES,
            "x-overflow": "drop-head",
        }
        try:
            link.declare_queue(self.events, bounds | _NO_DELIVERY_LIMIT)
        except ClashError:
            link.declare_queue(self.events, bounds)
            return False
        return True

    def declare_sequences(self, link: Link, line: str) -> None:
        link.declare_queue(self.sequences(line), _NO_DELIVERY_LIMIT)

    def bind_events(self, link: Link) -> None:
        """A topic cannot say "all but sequences", so each type of event is bound by name."""
        for name in OUTGOING.keys() - {SEQUENCE, SNAPSHOT}:
            self._bind_own(link, self.events, f"#.{name}")

    def bind_sequences(self, link: Link, line: str) -> None:
        self._bind_own(link, self.sequences(line), f"{line}.{SEQUENCE}")

    def _bind_own(self, link: Link, queue: str, key: str) -> None:
        link.bind(queue, self.relay, key)
        # Release 0.1.0 bound it there, so it would get each message twice.
        with suppress(NotDeclaredError):
            link.unbind(queue, self.outbound, key)
