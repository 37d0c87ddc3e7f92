"""What each message does. Each checks everything before it writes anything.

What needs a repair is noted as a change for the planner. Only a report of what the line really did
touches the sequence at once.
"""

from collections.abc import Mapping, Sequence
from typing import assert_never

from daemon import limits
from daemon.errors import Fault, InputError
from daemon.intake import steering
from daemon.intake.frozen import check_frozen_zone
from daemon.intake.ledger import Ledger
from daemon.intake.opening import open_line
from daemon.intake.progress import report_progress
from daemon.intake.withdrawing import note_released, note_withdrawn, units_amended_away
from daemon.messages import (
    Incoming,
    LineCapacity,
    LineOpen,
    LineProgress,
    LineReplan,
    LineWaive,
    OrdersAmend,
    OrdersCancel,
    OrdersHold,
    OrdersRelease,
    OrdersSubmit,
    SequenceRequest,
)
from daemon.planning.jobs import AMEND, RUSH
from daemon.planning.units import stored_order
from daemon.text import quote
from storage import changes, orders, sequence
from storage.records import Change, Order, OrderState


def take_effect(ledger: Ledger, message: Incoming) -> list[Fault]:
    """Returns warnings. Raises InputError, and then has changed nothing."""
    match message:
        case OrdersSubmit():
            warnings = _submit(ledger, message)
        case OrdersCancel():
            warnings = _withdraw(ledger, message, "cancelled")
        case OrdersHold():
            warnings = _withdraw(ledger, message, "held")
        case OrdersRelease():
            warnings = _release(ledger, message)
        case OrdersAmend():
            warnings = _amend(ledger, message)
        case LineProgress():
            warnings = report_progress(ledger, message)
        case LineOpen():
            warnings = open_line(ledger, message)
        case LineCapacity():
            warnings = steering.change_capacity(ledger, message)
        case LineWaive():
            warnings = steering.waive(ledger, message)
        case LineReplan():
            warnings = steering.replan(ledger, message)
        case SequenceRequest():
            warnings = []
        case _:
            assert_never(message)
    return warnings[: limits.FAULTS]


def _submit(ledger: Ledger, message: OrdersSubmit) -> list[Fault]:
    if taken := [
        Fault(f"orders[{number}].id", f"the line already has an order {quote(order.id)}")
        for number, order in enumerate(message.orders)
        if order.id in ledger.taken_ids
    ]:
        raise InputError(*taken)
    line = ledger.line.name
    ledger.add([stored_order(order, message.id, ledger.config) for order in message.orders])
    if message.rush and message.orders:
        ids = [order.id for order in message.orders]
        changes.add(ledger.write_out(), line, Change(RUSH, message.id, 1, ids, adds_units=True))
    if message.flush:
        ledger.try_again()
        orders.flush(ledger.write_out(), line)
    return []


def _withdraw(ledger: Ledger, message: OrdersCancel | OrdersHold, state: OrderState) -> list[Fault]:
    found = _find(ledger, message.orders, "orders[{}]", cancelled_too=state == "cancelled")
    ids = [order.order_id for order in found if order.state != state]
    places = _unstarted_places(ledger, message.orders, "orders[{}]")
    connection, line = ledger.write_out(), ledger.line.name
    active = [order for order in found if order.state == "active"]
    note_withdrawn(ledger, message, {order.order_id: order.quantity for order in active})
    orders.set_state(connection, line, ids, state)
    if planned := [order_id for order_id in ids if order_id in places]:
        first_slot = _first_slot(places, planned)
        changes.add(connection, line, Change(message.type, message.id, first_slot, planned))
    _unblock(ledger, ids)
    return [
        Fault(f"orders[{number}]", f"order {quote(order.order_id)} was already {state}")
        for number, order in enumerate(found)
        if order.state == state
    ]


def _release(ledger: Ledger, message: OrdersRelease) -> list[Fault]:
    """Units that no repair has taken out yet simply stay where they are."""
    found = _find(ledger, message.orders, "orders[{}]")
    held = [order.order_id for order in found if order.state == "held"]
    orders.set_state(ledger.write_out(), ledger.line.name, held, "active")
    note_released(ledger, message, held)
    return [
        Fault(f"orders[{number}]", f"order {quote(order.order_id)} was not held")
        for number, order in enumerate(found)
        if order.state != "held"
    ]


def _amend(ledger: Ledger, message: OrdersAmend) -> list[Fault]:
    ids = [order.id for order in message.orders]
    found = _find(ledger, ids, "orders[{}].id")
    places = _unstarted_places(ledger, ids, "orders[{}].id")
    amended = [stored_order(order, message.id, ledger.config) for order in message.orders]
    changed, grown = [], []
    for old, new in zip(found, amended, strict=True):
        if old.order_id in places:
            if new.quantity > old.quantity and not old.open_units:
                grown.append(old.order_id)
            elif new.quantity < old.quantity or new.details != old.details:
                changed.append(old.order_id)
    check_frozen_zone(ledger, found, amended, places)
    connection, line = ledger.write_out(), ledger.line.name
    pairs = zip(found, amended, strict=True)
    lost = {old.order_id: units_amended_away(ledger, old, new) for old, new in pairs}
    note_withdrawn(ledger, message, lost)
    orders.replace(connection, line, amended)
    for group, adds_units in ((changed, False), (grown, True)):
        if group:
            first_slot = _first_slot(places, group)
            changes.add(connection, line, Change(AMEND, message.id, first_slot, group, adds_units))
    _unblock(ledger, ids)
    return []


def _find(
    ledger: Ledger, ids: Sequence[str], place: str, cancelled_too: bool = False
) -> list[Order]:
    found = orders.named(ledger.write_out(), ledger.line.name, ids)
    faults = []
    for number, order_id in enumerate(ids):
        if order_id not in found:
            faults.append(Fault(place.format(number), f"the line has no order {quote(order_id)}"))
        elif found[order_id].state == "cancelled" and not cancelled_too:
            faults.append(Fault(place.format(number), f"order {quote(order_id)} is cancelled"))
    if faults:
        raise InputError(*faults)
    return [found[order_id] for order_id in ids]


def _unstarted_places(ledger: Ledger, ids: Sequence[str], place: str) -> dict[str, dict[int, int]]:
    places = sequence.places(ledger.write_out(), ledger.line.name, ids)
    if started := [
        Fault(place.format(number), f"order {quote(order_id)} was started in slot {slot}")
        for number, order_id in enumerate(ids)
        if order_id in places and (slot := _first_slot(places, [order_id])) <= ledger.line.progress
    ]:
        raise InputError(*started)
    return places


def _first_slot(places: Mapping[str, Mapping[int, int]], ids: Sequence[str]) -> int:
    return min(min(places[order_id].values()) for order_id in ids)


def _unblock(ledger: Ledger, ids: Sequence[str]) -> None:
    if ledger.line.blockage and not set(ids).isdisjoint(ledger.line.blockage["orders"]):
        ledger.unblock()
