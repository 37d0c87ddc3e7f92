"""The line took other units than were planned: the record follows it, and the plan makes way."""

from collections.abc import Mapping, Sequence

from daemon.errors import Fault
from daemon.intake.ledger import Ledger
from daemon.intake.recording import publish_record, window_from
from daemon.messages import Notice
from daemon.planning import notices
from daemon.planning.drafting import Proposal
from daemon.planning.jobs import BUILT
from daemon.planning.window import Window, without_idle_end
from daemon.text import counted, quote
from solver.rules.base import Violation
from storage import changes, deviations, orders
from storage.deviations import UnitKey
from storage.records import Change, Placement

# Each try judges the whole plan while the line is locked. The repair places the others.
_SWAPS_TRIED = 5


def record_deviations(ledger: Ledger, message_id: str, taken: Mapping[int, UnitKey]) -> list[Fault]:
    line = ledger.line
    window = window_from(ledger, min(taken))
    connection = ledger.write_out()
    was = {slot: window.placements[slot - window.first_slot] for slot in taken}
    involved = {unit[0] for unit in (*taken.values(), *map(_key, was.values())) if unit}
    known = orders.named(connection, line.name, involved)

    plan = _Plan(window, line.progress, line.progress + ledger.config.frozen)
    vacated = []
    for slot, unit in taken.items():
        if unit in plan.published:
            plan.put(slot, window.placements[plan.published[unit] - window.first_slot])
            if plan.published[unit] > line.progress:
                vacated.append(plan.published[unit])
                plan.put(vacated[-1], None)
        else:
            plan.put(slot, unit and window.units.place(known[unit[0]], unit[1]))
    built = set(taken.values())
    skipped = [
        placed
        for placed in was.values()
        if placed and _key(placed) not in built and known[placed.order_id].state == "active"
        if known[placed.order_id].has_unit(placed.unit)
    ]
    unplaced = plan.swap_in(skipped, sorted(vacated))
    unplaced += plan.clear_overloads()
    broken = plan.newly_broken()

    reopened = notices.listed(placed.order_id for placed in unplaced)
    told = [_notice(line.name, was, taken)]
    told += notices.broken(line.name, [each for each in broken if not each.shortfall])
    told += window.shortage_notices(line.name, plan.placements(), window.placements)
    told += notices.reopened(line.name, reopened, "the line took other units than planned")
    deviations.record(
        connection, line.name, {slot: (_key(was[slot]), unit) for slot, unit in taken.items()}
    )
    proposal = Proposal(window, plan.placements(), f"{BUILT} {message_id}")
    publish_record(ledger, proposal, involved.union(reopened), told)
    if unplaced or broken or any(plan.is_gap(slot) for slot in vacated):
        change = Change(BUILT, message_id, line.progress + 1, reopened, adds_units=True)
        changes.add(connection, line.name, change)
        orders.flush(connection, line.name, reopened)
    return [
        Fault("built", f"order {quote(order.order_id)} is {order.state}, but counts as built")
        for order in (known[name] for name in sorted({unit[0] for unit in built if unit}))
        if order.state != "active"
    ]


class _Plan:
    """The slots from the first deviation on, while they are brought in line with it."""

    def __init__(self, window: Window, progress: int, frozen_end: int) -> None:
        self._window = window.across_horizons()
        self._started, self._frozen_end = progress + 1 - window.first_slot, frozen_end
        self._slots = list(window.placements)
        self._known = {(each.rule, each.slot): each.amount for each in self._violations()}
        self.published: dict[UnitKey, int] = {
            _key(placed): slot
            for slot, placed in enumerate(window.placements, window.first_slot)
            if placed
        }

    def put(self, slot: int, placed: Placement | None) -> None:
        self._slots[slot - self._window.first_slot] = placed

    def is_gap(self, slot: int) -> bool:
        """Whether a repair could close it."""
        offset = slot - self._window.first_slot
        return slot > self._frozen_end and self._slots[offset] is None and any(self._slots[offset:])

    def placements(self) -> list[Placement | None]:
        return [*self._slots[: self._started], *without_idle_end(self._slots[self._started :])]

    def newly_broken(self) -> list[Violation]:
        return [
            violation
            for violation in self._violations()
            if violation.amount > self._known.get((violation.rule, violation.slot), 0)
        ]

    def swap_in(self, skipped: Sequence[Placement], vacated: Sequence[int]) -> list[Placement]:
        """A skipped unit takes the slot of one that went early if it fits. Returns the others."""
        pairs = list(zip(skipped, vacated, strict=False))
        placed: set[Placement] = set()
        for group in (pairs, *([pair] for pair in pairs[:_SWAPS_TRIED] if len(pairs) > 1)):
            if len(placed) == len(pairs):
                break
            before = set(self.newly_broken())
            for unit, slot in group:
                self.put(slot, unit)
            if before.issuperset(self.newly_broken()):
                placed.update(unit for unit, _ in group)
                continue
            for _, slot in group:
                self.put(slot, None)
        return [unit for unit in skipped if unit not in placed]

    def clear_overloads(self) -> list[Placement]:
        """Behind the frozen zone no overload is published, not even until the repair is done."""
        cleared = []
        while overloads := [
            offset
            for violation in self.newly_broken()
            if violation.slot > self._frozen_end and not violation.shortfall
            if self._slots[offset := violation.slot - self._window.first_slot]
        ]:
            cleared.append(self._slots[min(overloads)])
            self._slots[min(overloads)] = None
        return list(filter(None, cleared))

    def _violations(self) -> list[Violation]:
        """Of the slots that have not started."""
        ahead = self._window.after(self._slots[: self._started])
        return ahead.hard_violations(self._slots[self._started :])


def _key(placed: Placement | None) -> UnitKey:
    return (placed.order_id, placed.unit) if placed else None


def _notice(line: str, was: Mapping[int, Placement | None], taken: Mapping[int, UnitKey]) -> Notice:
    slot = min(taken)
    built, planned = (
        f"unit {unit[1]} of order {quote(unit[0])}" if unit else "an empty carrier"
        for unit in (taken[slot], _key(was[slot]))
    )
    cause = f"in slot {slot} the line took {built} in place of {planned}"
    if len(taken) > 1:
        cause += f", and it differs from the plan in {counted(len(taken) - 1, 'more slot')}"
    units = (unit for slot in taken for unit in (taken[slot], _key(was[slot])))
    named = notices.listed(unit[0] for unit in units if unit)
    return Notice(
        type="line.deviated", line=line, cause=cause, orders=named, slots=notices.listed(taken)
    )
