"""The orders that a message names, and where their units are."""

from collections.abc import Sequence
from dataclasses import dataclass

from daemon.errors import Fault, InputError
from daemon.intake.ledger import Ledger
from daemon.text import quote
from storage import orders, sequence
from storage.records import Order


@dataclass(frozen=True)
class Found:
    order: Order
    place: str
    """In the message."""
    started: dict[int, int]
    """The slot of each unit that has started, but for those that were scrapped and replaced."""
    planned: dict[int, int]
    """The slot of each unit that has not. A repair may have yet to take it out."""

    @property
    def id(self) -> str:
        return self.order.order_id

    @property
    def unstarted(self) -> int:
        return self.order.quantity - len(self.started)

    def fault(self, cause: str) -> Fault:
        return Fault(self.place, f"order {quote(self.id)} {cause}")


def find(
    ledger: Ledger, ids: Sequence[str], place: str, cancelled_too: bool = False
) -> list[Found]:
    """`place` has a gap for the index of each id."""
    connection, line = ledger.write_out(), ledger.line
    known = orders.named(connection, line.name, ids)
    places = sequence.places(connection, line.name, known)
    found, faults = [], []
    for number, order_id in enumerate(ids):
        if (order := known.get(order_id)) is None:
            faults.append(Fault(place.format(number), f"the line has no order {quote(order_id)}"))
            continue
        own = places.get(order_id, {}).items()
        started = {u: slot for u, slot in own if slot <= line.progress and order.has_unit(u)}
        planned = {u: slot for u, slot in own if slot > line.progress}
        found.append(Found(order, place.format(number), started, planned))
        if order.state == "cancelled" and not cancelled_too:
            faults.append(found[-1].fault("is cancelled"))
    refuse(faults)
    return found


def refuse(faults: Sequence[Fault]) -> None:
    if faults:
        raise InputError(*faults)


def unblock(ledger: Ledger, ids: Sequence[str]) -> None:
    if ledger.line.blockage and not set(ids).isdisjoint(ledger.line.blockage["orders"]):
        ledger.unblock()
