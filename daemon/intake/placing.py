"""Judge new limits and pins, and say what stands in the way of each that cannot hold."""

from collections.abc import Callable, Mapping, Sequence

from daemon.errors import Fault
from daemon.intake.finding import refuse
from daemon.intake.fitting import clashes, first_free_slot, limited_orders, newly_late
from daemon.intake.ledger import Ledger
from daemon.intake.precedence import check_predecessors, waiting_for_held
from daemon.planning.units import Units
from daemon.planning.waiting import Lot
from daemon.text import counted, quote
from solver.rules.placement import PLACEMENT
from storage import sequence
from storage.records import Order

Pinned = dict[int, tuple[Order, int]]
"""The order and the number of the unit that is pinned to each slot."""

BY_ITS_LIMITS = f"rule {quote(PLACEMENT.name)} would be broken"


def check_limits(ledger: Ledger, given: Sequence[Order], are_new: bool) -> list[Fault]:
    """For the orders of a submission or an amendment. Returns warnings."""
    known = check_predecessors(ledger, given, are_new)
    numbers = {order.order_id: number for number, order in enumerate(given)}
    if not are_new:
        _check_fixed_units(ledger, given)
    if not are_new or any(order.details.limits.latest_slot for order in given):
        now = limited_orders(ledger)
        limited = next(order for order in given if order.pins or order.details.limits.to_json())
        fallback = numbers[limited.order_id]
        refuse(
            [
                Fault(
                    f"orders[{numbers.get(lot.order_id, fallback)}].placement",
                    too_late(ledger, lot),
                )
                for lot in newly_late(ledger, now, given)
            ]
        )
        places = {
            slot: f"orders[{number}]"
            for number, order in enumerate(given)
            for slot in order.pins.values()
        }
        check_pins(ledger, now, given, places)
    return waiting_for_held(given, known)


def too_late(ledger: Ledger, lot: Lot) -> str:
    cause = f"{counted(lot.units, 'unit')} of order {quote(lot.order_id)}"
    cause = f"{BY_ITS_LIMITS}: {cause} cannot go by slot {lot.latest_slot}"
    first_slot = first_free_slot(ledger)
    if max(first_slot, lot.earliest_slot) + lot.units - 1 <= (lot.latest_slot or 0):
        return f"{cause}, for other units must go before it"
    if lot.earliest_slot > first_slot:
        return f"{cause}, for it may not go before slot {lot.earliest_slot}"
    return f"{cause}, for the first slot that can still change is {first_slot}"


def check_pins(
    ledger: Ledger, now: Mapping[str, Order], given: Sequence[Order], places: Mapping[int, str]
) -> None:
    """`places` says where in the message each new pin stands, by its slot."""
    if not places:
        return
    first_slot = first_free_slot(ledger)
    pinned = pins_of({**now, **{order.order_id: order for order in given}}, first_slot)
    if not (broken := clashes(ledger, pinned, places)):
        return
    older = clashes(ledger, {slot: unit for slot, unit in pinned.items() if slot not in places})
    known = {(each.rule, each.slot) for each in older}
    refuse(
        [
            Fault(
                places[min(places, key=_distance_to(each.slot))],
                f"rule {quote(each.rule)} would be broken at slot {each.slot}: {each.cause}",
            )
            for each in broken
            if (each.rule, each.slot) not in known
        ]
    )


def _distance_to(broken: int) -> Callable[[int], tuple[bool, int]]:
    return lambda slot: (slot > broken, abs(slot - broken))


def pins_of(known: Mapping[str, Order], first_slot: int) -> Pinned:
    return {
        slot: (order, unit)
        for order in known.values()
        for unit, slot in order.pins.items()
        if slot >= first_slot
    }


def outside_its_limits(units: Units, order: Order, slot: int) -> str | None:
    """Why no unit of the order may be in this slot."""
    own = order.details.limits
    if slot < (own.earliest_slot or 0):
        return f"the order's earliest_slot is {own.earliest_slot}"
    if slot > (own.latest_slot or slot):
        return f"the order's latest_slot is {own.latest_slot}"
    if slot < (units.place(order, 0).ready_slot or 0):
        return f"slot {slot} may start before the order's not_before, {own.not_before}"
    return None


def _check_fixed_units(ledger: Ledger, given: Sequence[Order]) -> None:
    """Frozen and pinned units stay where they are, so their new limits must allow that."""
    connection, line, first_slot = ledger.write_out(), ledger.line, first_free_slot(ledger)
    units = Units.at(ledger.config, line, ledger.now)
    ids = [name for order in given for name in (order.order_id, *order.details.limits.after)]
    places = sequence.places(connection, line.name, ids)
    followed = check_predecessors(ledger, given, are_new=True)
    faults = []
    for number, order in enumerate(given):
        own = places.get(order.order_id, {})
        fixed = {s: "frozen" for u, s in own.items() if s < first_slot and order.has_unit(u)}
        for slot, kind in sorted((dict.fromkeys(order.pins.values(), "pinned") | fixed).items()):
            if slot <= line.progress:
                continue
            cause = outside_its_limits(units, order, slot)
            for name in order.details.limits.after if slot in fixed else ():
                before = [s for s in places.get(name, {}).values() if s < slot]
                if followed[name].state != "cancelled" and len(before) < followed[name].quantity:
                    cause = f"order {quote(name)} does not come before it"
            if cause:
                cause = f"slot {slot} is {kind}, and {BY_ITS_LIMITS}: {cause}"
                faults.append(Fault(f"orders[{number}].placement", cause))
                break
    refuse(faults)
