"""Submit, amend, hold, release and cancel orders."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from daemon.errors import Fault
from daemon.intake.finding import Found, find, refuse, unblock
from daemon.intake.frozen import check_frozen_zone
from daemon.intake.ledger import Ledger
from daemon.intake.placing import check_limits
from daemon.intake.precedence import told_of_followers
from daemon.intake.withdrawing import note_released, note_withdrawn, units_amended_away
from daemon.messages import OrdersAmend, OrdersCancel, OrdersHold, OrdersRelease, OrdersSubmit
from daemon.planning.deadlines import hasten, hasten_all, with_open_predecessors
from daemon.planning.jobs import AMEND, RUSH
from daemon.planning.units import stored_order
from daemon.planning.waiting import without_units
from daemon.text import counted, quote
from storage import changes, orders
from storage.records import NO_LIMITS, Change, Order, OrderState


def submit(ledger: Ledger, message: OrdersSubmit) -> list[Fault]:
    refuse(
        [
            Fault(f"orders[{number}].id", f"the line already has an order {quote(order.id)}")
            for number, order in enumerate(message.orders)
            if order.id in ledger.taken_ids
        ]
    )
    line = ledger.line.name
    new = [stored_order(order, message.id, ledger.config) for order in message.orders]
    limited = [order.order_id for order in new if order.details.limits != NO_LIMITS]
    warnings = check_limits(ledger, new, are_new=True) if limited else []
    ledger.add(new)
    if message.rush and new:
        connection = ledger.write_out()
        orders.mark_rushed(connection, line, (order.order_id for order in new))
        ids = with_open_predecessors(connection, line, new)
        changes.add(connection, line, Change(RUSH, message.id, 1, ids, adds_units=True))
    elif limited:
        hasten_named(ledger, limited, message.type, message.id)
    if message.flush:
        ledger.try_again()
        orders.flush(ledger.write_out(), line)
    return warnings


def withdraw(ledger: Ledger, message: OrdersCancel | OrdersHold) -> list[Fault]:
    cancels = isinstance(message, OrdersCancel)
    found = find(ledger, message.orders, "orders[{}]", cancelled_too=cancels)
    if isinstance(message, OrdersCancel) and message.units:
        return _cancel_units(ledger, message, found[0], set(message.units))
    if not message.unstarted:
        _refuse_started(found)
    return _withdraw(ledger, message, found)


def _withdraw(
    ledger: Ledger, message: OrdersCancel | OrdersHold, found: Sequence[Found]
) -> list[Fault]:
    state: OrderState = "cancelled" if isinstance(message, OrdersCancel) else "held"
    warnings = [each.fault(f"was already {state}") for each in found if each.order.state == state]
    found = [each for each in found if each.order.state != state]
    warnings += [each.fault("has no unit left to start") for each in found if not each.unstarted]
    found = [each for each in found if each.unstarted]
    ids = [each.id for each in found]
    effect = "goes on without it" if state == "cancelled" else "waits with it"
    warnings += (followed := told_of_followers(ledger, found, effect))
    connection, line = ledger.write_out(), ledger.line.name
    active = [each for each in found if each.order.state == "active"]
    note_withdrawn(ledger, message, {each.id: each.unstarted for each in active})
    pinned = [each for each in found if each.order.pins]
    orders.replace(connection, line, [replace(each.order, pins={}) for each in pinned])
    if state == "held":
        warnings += [each.fault("is no longer pinned") for each in pinned]
    orders.set_state(connection, line, ids, state)
    _note_change(ledger, message.type, message.id, found)
    if followed and state == "cancelled":
        hasten_all(connection, ledger.line)
    unblock(ledger, ids)
    return warnings


def _cancel_units(
    ledger: Ledger, message: OrdersCancel, found: Found, numbers: set[int]
) -> list[Fault]:
    order = found.order
    refuse(
        [
            Fault("units", f"unit {unit} was started in slot {found.started[unit]}")
            if unit in found.started
            else Fault("units", f"order {quote(found.id)} has no unit {unit}")
            for unit in sorted(numbers)
            if unit in found.started or not order.has_unit(unit)
        ]
    )
    if len(numbers) == order.quantity or order.state == "cancelled":
        return _withdraw(ledger, message, [found])
    note_withdrawn(ledger, message, {found.id: len(numbers) * (order.state == "active")})
    orders.replace(ledger.write_out(), ledger.line.name, [without_units(order, numbers)])
    planned = {unit: slot for unit, slot in found.planned.items() if unit in numbers}
    _note_change(ledger, message.type, message.id, [replace(found, planned=planned)])
    hasten_all(ledger.write_out(), ledger.line)
    unblock(ledger, [found.id])
    return []


def release(ledger: Ledger, message: OrdersRelease) -> list[Fault]:
    """Units that no repair has taken out yet simply stay where they are."""
    found = find(ledger, message.orders, "orders[{}]")
    held = [each.id for each in found if each.order.state == "held"]
    orders.set_state(ledger.write_out(), ledger.line.name, held, "active")
    note_released(ledger, message, held)
    hasten_all(ledger.write_out(), ledger.line)
    return [each.fault("was not held") for each in found if each.order.state != "held"]


def amend(ledger: Ledger, message: OrdersAmend) -> list[Fault]:
    ids = [order.id for order in message.orders]
    found = find(ledger, ids, "orders[{}].id")
    if not message.unstarted:
        _refuse_started(found)
    given = [stored_order(order, message.id, ledger.config) for order in message.orders]
    refuse(
        [
            Fault(f"orders[{number}].quantity", f"counts the started units too, which are {count}")
            for number, (old, new) in enumerate(zip(found, given, strict=True))
            if new.quantity < (count := len(old.started))
        ]
    )
    amended = list(map(_amended, found, given))
    pairs = list(zip(found, amended, strict=True))
    limited = any(new.pins or new.details.limits != NO_LIMITS for new in amended)
    warnings = check_limits(ledger, amended, are_new=False) if limited else []
    places = {each.id: each.planned for each in found}
    check_frozen_zone(ledger, [each.order for each in found], amended, places)
    lost = {
        old.id: min(units_amended_away(ledger, old.order, new), old.unstarted) for old, new in pairs
    }
    note_withdrawn(ledger, message, lost)
    orders.replace(ledger.write_out(), ledger.line.name, amended)
    changed, grown = [], []
    for old, new in pairs:
        if new.quantity > old.order.quantity and not old.order.open_units:
            grown.append(old)
        elif new.quantity < old.order.quantity or new.details != old.order.details:
            changed.append(old)
    # A new limit may send a unit, or one that it follows, to any slot.
    anywhere = any(new.details.limits != old.order.details.limits for old, new in pairs)
    _note_change(ledger, AMEND, message.id, changed, anywhere=anywhere)
    _note_change(ledger, AMEND, message.id, grown, anywhere=anywhere, adds_units=True)
    followed = [name for new in amended for name in new.details.limits.after]
    hasten_named(ledger, ids + followed, AMEND, message.id)
    hasten_all(ledger.write_out(), ledger.line)
    unblock(ledger, ids)
    return warnings


def _amended(old: Found, new: Order) -> Order:
    """A lower quantity drops the highest numbers that have not started."""
    order = replace(new, state=old.order.state, void=old.order.void)
    if outside := [unit for unit in old.started if not order.has_unit(unit)]:
        others = (unit for unit in old.order.unit_numbers() if unit not in old.started)
        kept = {*old.started, *islice(others, new.quantity - len(old.started))}
        order = replace(order, void=order.void.union(set(range(1, max(outside))) - kept))
    pins = {unit: slot for unit, slot in old.order.pins.items() if order.has_unit(unit)}
    return replace(order, pins=pins)


def hasten_named(ledger: Ledger, ids: Sequence[str], cause: str, message_id: str) -> None:
    connection = ledger.write_out()
    named = orders.named(connection, ledger.line.name, ids)
    hasten(connection, ledger.line, map(named.__getitem__, dict.fromkeys(ids)), cause, message_id)


def _note_change(
    ledger: Ledger,
    cause: str,
    message_id: str,
    found: Sequence[Found],
    anywhere: bool = False,
    adds_units: bool = False,
) -> None:
    if planned := [each for each in found if each.planned]:
        first_slot = min(min(each.planned.values()) for each in planned)
        first_slot = ledger.line.progress + 1 if anywhere else first_slot
        change = Change(cause, message_id, first_slot, [each.id for each in planned], adds_units)
        changes.add(ledger.write_out(), ledger.line.name, change)


def _refuse_started(found: Sequence[Found]) -> None:
    faults = []
    for each in found:
        if each.started:
            cause = f"was started in slot {min(each.started.values())}"
            if each.unstarted:
                rest = f"its {counted(each.unstarted, 'other unit')}"
                cause += f'; with "unstarted": true (--unstarted), this applies to {rest}'
            faults.append(each.fault(cause))
    refuse(faults)
