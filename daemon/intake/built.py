"""Read the `built` list of a progress report: which units the line took, and in which slots."""

from collections.abc import Collection, Mapping, Sequence
from itertools import chain

from daemon.errors import Fault, InputError
from daemon.intake.ledger import Ledger
from daemon.messages.progress import Built
from daemon.planning.units import free_numbers
from daemon.text import quote
from storage import deviations, orders, sequence
from storage.deviations import UnitKey
from storage.records import Order

FURTHEST_BACK = 10_000
"""Every slot from a corrected one on is published again."""


def read_deviations(ledger: Ledger, built: Sequence[Built], progress: int) -> dict[int, UnitKey]:
    """By slot, what the line took where the record has something else. Writes nothing."""
    if not built:
        return {}
    _check_slots(built, ledger.line.first_slot, progress)
    connection, line = ledger.write_out(), ledger.line.name
    first = min(entry.slot for entry in built)
    recorded = {
        slot: placed and (placed.order_id, placed.unit)
        for slot, placed in enumerate(sequence.stretch(connection, line, first, progress), first)
    }
    known = orders.named(connection, line, filter(None, (entry.order for entry in built)))
    places = sequence.places(connection, line, known)
    taken: dict[int, UnitKey] = {entry.slot: None for entry in built}
    given: dict[UnitKey, int] = {}

    def certainty(numbered: tuple[int, Built]) -> tuple[bool, bool, int]:
        """A unit that is named, or that stands in its slot already, is no other entry's next."""
        entry = numbered[1]
        held = recorded[entry.slot]
        return entry.unit is None, not held or held[0] != entry.order, entry.slot

    faults: dict[int, Fault] = {}
    for number, entry in sorted(enumerate(built), key=certainty):
        if entry.order is None:
            continue
        try:
            if entry.order not in known:
                raise ValueError(f"the line has no order {quote(entry.order)}")
            own = places.get(entry.order, {})
            unit = entry.unit or _next_unit(known[entry.order], own, entry, taken, given, progress)
            _check_unit(known[entry.order], unit, own, taken, given, progress)
        except ValueError as error:
            faults[number] = Fault(f"built[{number}]", str(error))
        else:
            taken[entry.slot], given[entry.order, unit] = (entry.order, unit), entry.slot
    scrapped = deviations.scrapped(connection, line, first, progress)
    for number, entry in enumerate(built):
        if entry.slot in scrapped and recorded[entry.slot] not in given:
            cause = f"the unit in slot {entry.slot} was scrapped, so the line has taken it"
            faults.setdefault(number, Fault(f"built[{number}]", cause))
    if faults:
        raise InputError(*(faults[number] for number in sorted(faults)))
    return {slot: unit for slot, unit in sorted(taken.items()) if unit != recorded[slot]}


def _check_slots(built: Sequence[Built], first_slot: int, progress: int) -> None:
    faults, seen = [], set()
    for number, entry in enumerate(built):
        cause = None
        if entry.slot > progress:
            cause = f"has not started: the line is at slot {progress}"
        elif entry.slot < first_slot:
            cause = f"lies before the line was opened, at slot {first_slot}"
        elif entry.slot <= progress - FURTHEST_BACK:
            cause = f"lies more than {FURTHEST_BACK:,} slots back"
        elif entry.slot in seen:
            cause = "is given twice"
        seen.add(entry.slot)
        if cause:
            faults.append(Fault(f"built[{number}].slot", f"slot {entry.slot} {cause}"))
    if faults:
        raise InputError(*faults)


def _next_unit(
    order: Order,
    places: Mapping[int, int],
    entry: Built,
    listed: Collection[int],
    given: Collection[UnitKey],
    progress: int,
) -> int:
    """Planned units go before open ones. If all have started, any of them shows the fault."""
    in_turn = sorted(places, key=lambda unit: (places[unit] != entry.slot, places[unit]))
    movable = (unit for unit in in_turn if places[unit] in listed or places[unit] > progress)
    units = chain(movable, free_numbers(order, places))
    spare = next((unit for unit in units if (order.order_id, unit) not in given), None)
    return spare or max(in_turn, key=places.__getitem__, default=next(order.unit_numbers()))


def _check_unit(
    order: Order,
    unit: int,
    places: Mapping[int, int],
    listed: Collection[int],
    given: Mapping[UnitKey, int],
    progress: int,
) -> None:
    name = f"unit {unit} of order {quote(order.order_id)}"
    if unit not in places and not order.has_unit(unit):
        raise ValueError(f"order {quote(order.order_id)} has no unit {unit}")
    if (order.order_id, unit) in given:
        raise ValueError(f"{name} is given for slot {given[order.order_id, unit]} too")
    if unit in places and places[unit] <= progress and places[unit] not in listed:
        raise ValueError(
            f"{name} counts as started in slot {places[unit]}; list that slot too,"
            " with what the line took there"
        )
