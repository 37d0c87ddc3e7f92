"""Inside the frozen zone an amendment has to fit as it is, because nothing may move for it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from daemon import limits
from daemon.errors import Fault, InputError
from daemon.intake.ledger import Ledger
from daemon.planning.units import Units, brought_up_to_date
from daemon.planning.window import read_window
from daemon.text import quote
from storage import changes, orders
from storage.records import Order, Placement


def check_frozen_zone(
    ledger: Ledger,
    current: Sequence[Order],
    amended: Sequence[Order],
    places: Mapping[str, Mapping[int, int]],
) -> None:
    """Raises if the amended orders break a hard rule that holds without the amendment."""
    line, config = ledger.line, ledger.config
    frozen_end = min(line.progress + config.frozen, line.planned_end)
    frozen_units = sorted(
        (slot, number)
        for number, order in enumerate(current)
        for slot in places.get(order.order_id, {}).values()
        if slot <= frozen_end
    )
    if not frozen_units:
        return
    connection = ledger.write_out()
    units = Units.at(config, line, ledger.now)
    last_slot = min(line.planned_end, frozen_end + limits.WINDOW)
    window = read_window(connection, line.name, units, line.progress + 1, last_slot)
    window = window.across_horizons()
    pending = [
        name for change in changes.pending(connection, line.name) for name in change.order_ids
    ]
    old = orders.named(connection, line.name, pending) | {each.order_id: each for each in current}
    new = old | {each.order_id: replace(each, state=old[each.order_id].state) for each in amended}
    before: list[Placement | None] = []
    after: list[Placement | None] = []
    for slot, placed in enumerate(window.placements, window.first_slot):
        was, becomes = (brought_up_to_date(placed, known, units) for known in (old, new))
        # Past the frozen zone a changed unit will be repaired, so it is in nobody's way.
        repaired = slot > frozen_end and not placed == was == becomes
        before.append(None if repaired else was)
        after.append(None if repaired else becomes)
    known = set(window.hard_violations(before))
    faults = []
    for broken in window.hard_violations(after):
        if broken not in known:
            slot, number = min(frozen_units, key=lambda unit: abs(unit[0] - broken.slot))
            cause = f"slot {slot} is frozen, and rule {quote(broken.rule)} would be broken"
            faults.append(
                Fault(f"orders[{number}]", f"{cause} at slot {broken.slot}: {broken.cause}")
            )
    if faults:
        raise InputError(*faults)
