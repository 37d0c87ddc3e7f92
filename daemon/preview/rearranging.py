"""From a plan that was edited by hand to the pins that bring it about."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from daemon.config import LineConfig
from daemon.errors import Fault, InputError
from daemon.files.plans import PlanRow
from daemon.planning.units import Units
from daemon.planning.window import read_window
from daemon.text import quote
from solver.subsequence import common_order
from storage import lines, queries
from storage.database import Database
from storage.records import Line

UnitId = tuple[str, int]
Plan = Mapping[int, UnitId | None]

_REVISIONS_SEARCHED = 20


@dataclass(frozen=True)
class Move:
    row: PlanRow
    was: int
    slot: int


def moves_in(
    rows: Sequence[PlanRow],
    database: Database,
    line: str,
    config: LineConfig,
    now: datetime,
    make_room: bool,
) -> list[Move]:
    """The fewest rows that must have been moved. Raises for those that cannot be where they are.

    With `make_room`, the rules are left to the daemon, which may move other units too.
    """
    with database.read() as connection:
        state = lines.read(connection, line)
    numbers = [row.slot for row in rows if row.slot]
    if not numbers or not state.revision:
        raise InputError("holds no slot of this line")
    first, last = min(numbers), min(max(numbers), state.planned_end)
    # A number that was typed over may have been the first or the last of the export.
    reach = (max(1, first - len(rows)), last + len(rows))
    current = _plan(database, line, state.revision, *reach)
    exported = _exported(rows, database, state, current, reach)
    was = _former_slots(rows, exported)
    slots = _new_slots(rows, was)
    if not (changed := [slot for old, slot in zip(was, slots, strict=True) if old != slot]):
        return []
    for slot in range(min(changed), max(changed) + 1):
        if current.get(slot) != exported.get(slot):
            raise InputError(
                f"slot {slot} has changed since this plan was exported; export it again"
            )
    in_turn = sorted(range(len(rows)), key=slots.__getitem__)
    kept = {in_turn[new] for _, new in common_order(sorted(was), [was[n] for n in in_turn])}
    shifts = [Move(rows[n], was[n], slots[n]) for n in in_turn if was[n] != slots[n]]
    moved = {was[n] for n in in_turn if n not in kept}
    # An idle slot cannot be pinned, so the units that it has passed are.
    idle = [each for each in shifts if each.was in moved and not each.row.unit]
    moves = [
        each
        for each in shifts
        if each.row.unit
        and (each.was in moved or any((each.was < x.was) != (each.slot < x.slot) for x in idle))
    ]
    if moves and (
        faults := list(_refusals(moves, shifts, database, state, config, now, make_room))
    ):
        raise InputError(*faults)
    return moves


def _plan(database: Database, line: str, revision: int, first: int, last: int) -> Plan:
    return {
        slot.slot: (slot.order_id, slot.unit) if slot.order_id and slot.unit else None
        for slot in queries.sequence(database, line, revision, first, last)
    }


def _exported(
    rows: Sequence[PlanRow], database: Database, line: Line, current: Plan, reach: tuple[int, int]
) -> Plan:
    """The recent revision that is most like the file, so that no repair is taken for an edit."""

    def differences(plan: Plan) -> int:
        return sum(plan.get(row.slot or 0, ()) != row.unit for row in rows)

    best = current
    for revision in range(line.revision - 1, 0, -1)[:_REVISIONS_SEARCHED]:
        if not differences(best):
            break
        best = min(best, _plan(database, line.name, revision, *reach), key=differences)
    return best


def _former_slots(rows: Sequence[PlanRow], plan: Plan) -> list[int]:
    slots = {unit: slot for slot, unit in plan.items() if unit}
    first_rows: dict[UnitId, PlanRow] = {}
    faults = []
    for row in rows:
        if row.unit:
            unit = f"unit {row.unit[1]} of order {quote(row.unit[0])}"
            if row.unit not in slots:
                faults.append(Fault(row.place, f"{unit} is not in this part of the plan"))
            elif first_rows.setdefault(row.unit, row) is not row:
                faults.append(Fault(row.place, f"{unit} is also in {first_rows[row.unit].place}"))
    if faults or not first_rows:
        raise InputError(*faults) if faults else InputError("holds no unit")
    claimed = {row.slot for row in rows if not row.unit and plan.get(row.slot or 0, ()) is None}
    idle_numbers = [row.slot for row in rows if row.slot and plan.get(row.slot, ()) is None]
    start = min([*map(slots.__getitem__, first_rows), *idle_numbers])
    span = range(start, start + len(rows))
    idle = [slot for slot in span if plan.get(slot, ()) is None]
    if missing := [slot for slot in span if plan.get(slot) and plan[slot] not in first_rows]:
        cause = f"has no row for the unit in slot {missing[0]}; to take one out, hold its order"
        raise InputError(cause)
    if len(idle) != sum(row.unit is None for row in rows):
        raise InputError("has idle rows added or deleted; only move rows")
    spare = iter([slot for slot in idle if slot not in claimed])
    former = []
    for row in rows:
        own = row.slot if row.slot in claimed else None
        claimed -= set() if row.unit else {own}
        former.append(slots[row.unit] if row.unit else own or next(spare))
    return former


def _new_slots(rows: Sequence[PlanRow], was: Sequence[int]) -> list[int]:
    """A row with a new slot number goes there. The others fill the rest from top to bottom."""
    typed: dict[int, PlanRow] = {}
    faults = []
    for row, old in zip(rows, was, strict=True):
        if row.slot and row.slot != old:
            if not min(was) <= row.slot <= max(was):
                cause = f"slot {row.slot} lies outside the file's, {min(was)} to {max(was)}"
                faults.append(Fault(row.place, f"{cause}; `taktline pin` can put a unit there"))
            elif typed.setdefault(row.slot, row) is not row:
                faults.append(Fault(row.place, f"{typed[row.slot].place} has slot {row.slot} too"))
    if faults:
        raise InputError(*faults)
    free = iter(sorted(set(was) - typed.keys()))
    return [row.slot if row.slot and typed.get(row.slot) is row else next(free) for row in rows]


def _refusals(
    moves: Sequence[Move],
    shifts: Sequence[Move],
    database: Database,
    line: Line,
    config: LineConfig,
    now: datetime,
    make_room: bool,
) -> Iterator[Fault]:
    frozen_end = line.progress + config.frozen
    if fixed := [each for each in moves if min(each.was, each.slot) <= frozen_end]:
        for each in fixed:
            slot = min(each.was, each.slot)
            zone = "has started" if slot <= line.progress else "is frozen"
            yield Fault(
                each.row.place, f"slot {slot} {zone}; the first free one is {frozen_end + 1}"
            )
    if fixed or make_room or any(each.was <= frozen_end for each in shifts):
        return
    with database.read() as connection:
        units = Units.at(config, line, now)
        window = read_window(connection, line.name, units, line.progress + 1, line.planned_end)
    window = window.for_replanning(0, trusted=True).across_horizons()
    edited, pinned = list(window.placements), {each.was for each in moves}
    for each in shifts:
        placed = window.placements[each.was - window.first_slot]
        placed = replace(placed, pin=each.slot) if placed and each.was in pinned else placed
        edited[each.slot - window.first_slot] = placed
    known = {(each.rule, each.slot) for each in window.hard_violations(window.placements)}
    told = set()
    for broken in window.hard_violations(edited):
        # A move can also do harm where it leaves, by bringing its old neighbours together.
        move = min(
            moves, key=lambda x: min(abs(x.slot - broken.slot), abs(x.was - broken.slot) + 1.5)
        )
        if (broken.rule, broken.slot) not in known and (move, broken.rule) not in told:
            told.add((move, broken.rule))
            cause = (
                f"moved from slot {move.was} to {move.slot}, it breaks rule {quote(broken.rule)}"
            )
            yield Fault(move.row.place, f"{cause} at slot {broken.slot}: {broken.cause}")
