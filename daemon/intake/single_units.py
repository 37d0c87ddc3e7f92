"""Pin, rush and scrap: what is done to units that the line already has."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from daemon.errors import Fault
from daemon.intake.finding import Found, find, refuse, unblock
from daemon.intake.fitting import first_free_slot, limited_orders, newly_late
from daemon.intake.ledger import Ledger
from daemon.intake.orders import hasten_named
from daemon.intake.placing import BY_ITS_LIMITS, check_pins, outside_its_limits, pins_of, too_late
from daemon.intake.withdrawing import note_withdrawn
from daemon.messages import OrdersPin, OrdersRush, OrdersScrap
from daemon.messages.placement import Pin
from daemon.planning.deadlines import hasten_all, with_open_predecessors
from daemon.planning.units import Units
from daemon.planning.waiting import on_hold, with_predecessors
from daemon.text import quote
from storage import changes, orders, scraps
from storage.records import Change, Order


def pin(ledger: Ledger, message: OrdersPin) -> list[Fault]:
    found = find(ledger, [each.order for each in message.pins], "pins[{}].order")
    pairs = list(zip(found, message.pins, strict=True))
    wanted = {each.id: dict(each.order.pins) for each in found}
    for each, new in pairs:
        wanted[each.id].pop(new.unit, None)
        wanted[each.id] |= {new.unit: new.slot} if new.slot else {}
    given = {each.id: replace(each.order, pins=wanted[each.id]) for each in found}
    now = limited_orders(ledger)
    refuse(list(_impossible_pins(ledger, pairs, now)))
    places = {new.slot: f"pins[{n}].slot" for n, new in enumerate(message.pins) if new.slot}
    if places:
        first = next(iter(places.values()))
        late = newly_late(ledger, now, list(given.values()))
        refuse([Fault(places.get(x.latest_slot or 0, first), too_late(ledger, x)) for x in late])
        check_pins(ledger, now, list(given.values()), places)

    connection, line = ledger.write_out(), ledger.line
    orders.replace(connection, line.name, list(given.values()))
    if planned := list(dict.fromkeys(each.id for each, new in pairs if new.unit in each.planned)):
        changes.add(
            connection, line.name, Change(message.type, message.id, line.progress + 1, planned)
        )
    hasten_named(ledger, list(given), message.type, message.id)
    hasten_all(connection, line)
    unblock(ledger, list(given))
    past = f"lies past the plan's end, {line.planned_end}; the unit waits until the plan gets there"
    return [
        Fault(f"pins[{number}].slot", f"{new.slot} {past}")
        if new.slot
        else Fault(f"pins[{number}]", f"unit {new.unit} of order {quote(each.id)} was not pinned")
        for number, (each, new) in enumerate(pairs)
        if (new.slot > line.next_slot if new.slot else new.unit not in each.order.pins)
    ]


def _impossible_pins(
    ledger: Ledger, pairs: Sequence[tuple[Found, Pin]], now: Mapping[str, Order]
) -> Iterator[Fault]:
    line, first_slot = ledger.line, first_free_slot(ledger)
    units = Units.at(ledger.config, line, ledger.now)
    named = {(new.order, new.unit) for _, new in pairs}
    taken = pins_of(now, first_slot)
    awaited = _held_predecessors(ledger, [each.order for each, _ in pairs])
    for number, (each, new) in enumerate(pairs):
        order, slot, was = each.order, new.slot, each.planned.get(new.unit)
        unit = f"unit {new.unit} of order {quote(each.id)}"
        key, cause = "slot", None
        if new.unit in each.started:
            key, cause = "unit", f"{unit} was started in slot {each.started[new.unit]}"
        elif not order.has_unit(new.unit):
            key, cause = "unit", f"there is no {unit}"
        elif slot is None:
            continue
        elif order.state == "held":
            key, cause = "order", f"order {quote(each.id)} is held"
        elif slot != was and slot < first_slot:
            zone = "has started" if slot <= line.progress else "is frozen"
            cause = f"slot {slot} {zone}; the first that can still change is {first_slot}"
        elif was and slot != was and was < first_slot:
            key, cause = "unit", f"{unit} is frozen in slot {was}"
        elif (other := taken.get(slot)) and (other[0].order_id, other[1]) not in named:
            cause = f"unit {other[1]} of order {quote(other[0].order_id)} is pinned to slot {slot}"
        elif why := outside_its_limits(units, order, slot):
            cause = f"{BY_ITS_LIMITS}: {why}"
        elif held := awaited.intersection(order.details.limits.after):
            cause = f"{BY_ITS_LIMITS}: the order follows {quote(min(held))}, which is held"
        if cause:
            yield Fault(f"pins[{number}].{key}", cause)


def _held_predecessors(ledger: Ledger, given: Sequence[Order]) -> set[str]:
    known = with_predecessors(ledger.write_out(), ledger.line.name, given)
    return on_hold(ledger.write_out(), ledger.line, known.values())


def rush(ledger: Ledger, message: OrdersRush) -> list[Fault]:
    found = find(ledger, message.orders, "orders[{}]")
    refuse(
        [each.fault("is held; release it first") for each in found if each.order.state == "held"]
    )
    refuse([each.fault("has no unit left to start") for each in found if not each.unstarted])
    connection, line, first_slot = ledger.write_out(), ledger.line.name, first_free_slot(ledger)
    orders.mark_rushed(connection, line, message.orders)
    ids = with_open_predecessors(connection, line, [each.order for each in found])
    changes.add(
        connection, line, Change(message.type, message.id, ledger.line.progress + 1, ids, True)
    )
    warnings = [each.fault("has pinned units, which stay") for each in found if each.order.pins]
    return warnings + [
        each.fault("is frozen already, and stays where it is")
        for each in found
        if not each.order.open_units and max(each.planned.values(), default=0) < first_slot
    ]


def scrap(ledger: Ledger, message: OrdersScrap) -> list[Fault]:
    (found,) = find(ledger, [message.order], "order", cancelled_too=True)
    connection, line, order = ledger.write_out(), ledger.line.name, found.order
    if message.unit is None and order.quantity > 1:
        refuse([Fault("unit", f"is missing, and order {quote(found.id)} has {order.quantity:,}")])
    lost = message.unit or next(order.unit_numbers())
    unit = f"unit {lost} of order {quote(found.id)}"
    if scraps.has(connection, line, found.id, lost):
        return [Fault("unit", f"{unit} was already scrapped")]
    if lost not in found.started:
        cause = f"{unit} has not started; cancel it instead"
        refuse([Fault("unit", cause if order.has_unit(lost) else f"there is no {unit}")])
    rebuilt = message.rebuild and order.state != "cancelled"
    scraps.add(connection, line, found.id, lost, rebuilt, message.id)
    if not rebuilt:
        note_withdrawn(ledger, message, {found.id: 1})
        return [found.fault("is cancelled, so the unit is not built again")] * message.rebuild
    pins = {number: slot for number, slot in order.pins.items() if number != lost}
    orders.replace(connection, line, [replace(order, pins=pins, void=order.void | {lost})])
    hasten_named(ledger, [found.id], message.type, message.id)
    return [found.fault("is held, and so is the replacement")] * (order.state == "held")
