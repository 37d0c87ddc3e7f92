"""Refuse pins and limits that no plan can keep. Intake never searches, so it needs plain proofs."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from graphlib import TopologicalSorter

from daemon import limits
from daemon.intake.ledger import Ledger
from daemon.planning.shortage import minimums
from daemon.planning.units import NO_SLOT_YET, Units
from daemon.planning.waiting import Lot, with_predecessors
from daemon.planning.window import Window, read_window
from solver import Unit
from solver.rules.base import Rule, Violation
from storage import changes, orders, sequence
from storage.records import NO_LIMITS, Order

_FILLERS = 8


def first_free_slot(ledger: Ledger) -> int:
    line = ledger.line
    return max(line.progress, min(line.progress + ledger.config.frozen, line.planned_end)) + 1


def limited_orders(ledger: Ledger) -> dict[str, Order]:
    """The planned and open orders that have limits or pins."""
    connection, line = ledger.write_out(), ledger.line
    planned = sequence.limited(connection, line.name, line.progress + 1).values()
    # The sequence shows a new pin or limit only once its repair is done.
    changed = (name for each in changes.pending(connection, line.name) for name in each.order_ids)
    found = orders.named(
        connection, line.name, (*(placed.order_id for placed in planned), *changed)
    )
    found |= {row.order.order_id: row.order for row in orders.limited(connection, line.name)}
    return {
        name: order
        for name, order in found.items()
        if order.state == "active" and (order.pins or order.details.limits != NO_LIMITS)
    }


def newly_late(ledger: Ledger, now: Mapping[str, Order], given: Sequence[Order]) -> list[Lot]:
    """Units that the `given` orders would leave without a slot in time, whatever the rules say."""
    wanted = {**now, **{order.order_id: order for order in given}}
    late = _late(_lots(ledger, wanted, {order.order_id for order in given}), ledger)
    ids = {order.order_id for order in given}
    if not late or any(lot.order_id in ids for lot in late):
        return late
    return late if len(late) > len(_late(_lots(ledger, now, set()), ledger)) else []


def _lots(ledger: Ledger, wanted: Mapping[str, Order], new: set[str]) -> Iterator[Lot]:
    """The units that may move. A limit that was missed before counts no more, unless it is new."""
    connection, line, first_slot = ledger.write_out(), ledger.line, first_free_slot(ledger)
    units = Units.at(ledger.config, line, ledger.now)
    known = with_predecessors(connection, line.name, wanted.values())
    places = sequence.places(connection, line.name, known)
    for name, order in known.items():
        own = {unit: slot for unit, slot in places.get(name, {}).items() if order.has_unit(unit)}
        fixed = {unit for unit, slot in own.items() if slot < first_slot}
        pinned = [unit for unit in order.pins if unit not in fixed]
        counts = dict.fromkeys(pinned, 1) | {0: order.quantity - len(fixed) - len(pinned)}
        for unit, count in counts.items():
            if count and order.state == "active":
                lot = units.lot(units.place(order, unit), count)
                if lot.earliest_slot == NO_SLOT_YET:
                    lot = replace(lot, earliest_slot=0)
                last = max([first_slot, *own.values()])
                lapsed = name not in new and not unit and (lot.latest_slot or last) < last
                yield replace(lot, latest_slot=None) if lapsed else lot


def _late(given: Iterator[Lot], ledger: Ledger) -> list[Lot]:
    """Earliest deadline first, which meets all deadlines if any sequence does."""
    by_order: dict[str, list[Lot]] = defaultdict(list)
    for lot in given:
        by_order[lot.order_id].append(lot)
    after = {name: by_order.keys() & own[0].after for name, own in by_order.items()}
    in_turn = list(TopologicalSorter(after).static_order())
    ready: dict[str, int] = {}
    for name in in_turn:
        ends = (
            max(ready[p], lot.earliest_slot) + lot.units for p in after[name] for lot in by_order[p]
        )
        ready[name] = max(ends, default=first_free_slot(ledger))
    due = dict.fromkeys(in_turn, 2 * limits.SLOT)
    for name in reversed(in_turn):
        start = min(
            min(due[name], lot.latest_slot or due[name]) - lot.units for lot in by_order[name]
        )
        due |= {followed: min(due[followed], start) for followed in after[name]}

    lots = [lot for own in by_order.values() for lot in own]
    coming = sorted(((max(ready[x.order_id], x.earliest_slot), n) for n, x in enumerate(lots)))[
        ::-1
    ]
    waiting: list[tuple[int, int, int]] = []
    slot, late = 0, []
    while coming or waiting:
        slot = slot if waiting else max(slot, coming[-1][0])
        while coming and coming[-1][0] <= slot:
            lot = lots[index := coming.pop()[1]]
            deadline = min(due[lot.order_id], lot.latest_slot or due[lot.order_id])
            heapq.heappush(waiting, (deadline, index, lot.units))
        deadline, index, left = heapq.heappop(waiting)
        run = min(left, coming[-1][0] - slot) if coming else left
        slot += run
        if left > run:
            heapq.heappush(waiting, (deadline, index, left - run))
        elif slot - 1 > (lots[index].latest_slot or slot):
            late.append(lots[index])
    return late


def clashes(
    ledger: Ledger, pinned: Mapping[int, tuple[Order, int]], new: Collection[int] = ()
) -> list[Violation]:
    """What the frozen and the `pinned` units break, whatever is put between them.

    A minimum counts only where the pins in the `new` slots put it out of reach.
    """
    connection, line, first_slot = ledger.write_out(), ledger.line, first_free_slot(ledger)
    units = Units.at(ledger.config, line, ledger.now)
    last_slot = min(line.planned_end, first_slot + limits.WINDOW)
    window = read_window(connection, line.name, units, line.progress + 1, last_slot)
    planned = [units.of(placed) if placed else None for placed in window.placements]
    fixed = dict(enumerate(planned[: first_slot - window.first_slot], window.first_slot))
    fixed |= {slot: units.of(units.place(*unit)) for slot, unit in pinned.items()}
    slots = range(window.first_slot, min(max(fixed, default=0), last_slot + limits.WINDOW) + 1)
    found: list[Violation] = []
    for rule in window.across_horizons().rules:
        if not rule.hard:
            continue
        # An idle slot is harmless to most rules, but it does not part two batches.
        kinds = {rule.trait(unit): unit for unit in (Unit(""), *filter(None, planned))}
        broken: dict[int, Violation] | None = None
        for filler in (None, *list(kinds.values())[:_FILLERS]):
            placed = [fixed.get(slot, filler) for slot in slots]
            broken = {
                each.slot: each if broken is None else broken[each.slot]
                for each in rule.violations(window.earlier, placed, window.first_slot)
                if each.slot in pinned and not each.shortfall
                if broken is None or each.slot in broken
            }
            if not broken:
                break
        found += (broken or {}).values()
    for rule in minimums(window.across_horizons().rules) if new else ():
        if not (window.shortage.always or rule.name in window.shortage.counted_by):
            found += _crowded_out(rule, window, fixed, new, slots, planned)
    return found


def _crowded_out(
    rule: Rule,
    window: Window,
    fixed: Mapping[int, Unit | None],
    new: Collection[int],
    slots: range,
    planned: Sequence[Unit | None],
) -> list[Violation]:
    """Only for a rule that knows two kinds of unit, since then either can fill every free slot."""
    seen = (Unit(""), *filter(None, (*planned, *fixed.values())))
    kinds = list({rule.trait(unit): unit for unit in seen}.values())
    if len(kinds) != 2 or sum(map(rule.units.matches, kinds)) != 1:
        return []

    def missed(given: Mapping[int, Unit | None], filler: Unit) -> dict[int, Violation]:
        placed = [given.get(slot, filler) for slot in slots]
        found = rule.violations(window.earlier, placed, window.first_slot)
        return {each.slot: each for each in found if each.shortfall}

    other, wanted = sorted(kinds, key=rule.units.matches)
    before = missed({slot: unit for slot, unit in fixed.items() if slot not in new}, wanted)
    blamed = missed(fixed, other).keys() - before.keys()
    return [each for slot, each in missed(fixed, wanted).items() if slot in blamed]
