"""Remember the units that leave, so that a shortage has a cause and a release has a place."""

from collections.abc import Mapping, Sequence

from daemon.intake.ledger import Ledger
from daemon.messages import Incoming, OrdersRelease
from daemon.planning.jobs import HOLD, RELEASE
from daemon.planning.units import unit_of
from storage import changes, orders, sequence, withdrawals
from storage.records import Change, Order, Withdrawal


def note_withdrawn(ledger: Ledger, message: Incoming, units: Mapping[str, int]) -> None:
    """`units` says how many units each order loses. Call this before the orders are changed."""
    if not (ids := [order_id for order_id, count in units.items() if count > 0]):
        return
    connection, line = ledger.write_out(), ledger.line
    found = orders.named(connection, line.name, ids)
    places = sequence.places(connection, line.name, ids)
    orders_end = line.next_slot - 1 + withdrawals.open_units(connection, line.name)
    withdrawn = []
    for order_id in ids:
        own = places.get(order_id, {})
        ahead = {unit: slot for unit, slot in own.items() if slot > line.progress}
        withdrawn.append(
            Withdrawal(
                order_id=order_id,
                cause=message.type,
                message_id=message.id,
                details=found[order_id].details,
                units=units[order_id],
                places=ahead,
                plan_end=line.planned_end if ahead else 0,
                orders_end=orders_end,
            )
        )
    withdrawals.add(connection, line.name, withdrawn)


def units_amended_away(ledger: Ledger, old: Order, new: Order) -> int:
    """To a rule that no longer counts them, amended units are as good as cancelled."""
    was, becomes = (unit_of(order.details, ledger.config) for order in (old, new))
    if any(
        rule.hard and rule.concerns(was) and rule.trait(was) != rule.trait(becomes)
        for rule in ledger.config.rules
    ):
        return old.quantity
    return old.quantity - new.quantity


def note_released(ledger: Ledger, message: OrdersRelease, ids: Sequence[str]) -> None:
    """What had a slot goes back by a repair. The rest waits for a horizon, as it did before."""
    connection, line = ledger.write_out(), ledger.line.name
    places = withdrawals.former_places(connection, line, ids)
    withdrawals.forget(connection, line, [each for each in ids if each not in places], HOLD)
    if places:
        first_slot = min(slot for own in places.values() for slot in own.values())
        change = Change(RELEASE, message.id, first_slot, list(places), adds_units=True)
        changes.add(connection, line, change)
