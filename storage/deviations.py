"""Slots in which the line took something else than was planned."""

from collections.abc import Mapping

from sqlalchemy import Connection, select

from storage.bulk import chunks, insert_rows
from storage.tables import STANDS, deviations, scraps, slots

UnitKey = tuple[str, int] | None
"""An order and a unit's number; None for an idle slot."""


def between(connection: Connection, line: str, first: int, last: int) -> dict[int, UnitKey]:
    """What was planned for each such slot."""
    query = select(*deviations.c["slot", "planned_order_id", "planned_unit"]).where(
        deviations.c.line == line, deviations.c.slot.between(first, last)
    )
    return {
        slot: None if order_id is None else (order_id, unit)
        for slot, order_id, unit in connection.execute(query)
    }


def record(
    connection: Connection, line: str, replaced: Mapping[int, tuple[UnitKey, UnitKey]]
) -> None:
    """`replaced` has what each slot held and holds. A second report may put the first one right."""
    known = between(connection, line, min(replaced), max(replaced))
    for chunk in chunks(replaced):
        connection.execute(
            deviations.delete().where(deviations.c.line == line, deviations.c.slot.in_(chunk))
        )
    rows = []
    for slot, (held, built) in replaced.items():
        if (planned := known.get(slot, held)) != built:
            order_id, unit = planned or (None, None)
            rows.append(
                {"line": line, "slot": slot, "planned_order_id": order_id, "planned_unit": unit}
            )
    insert_rows(connection, deviations, rows)


def forget_after(connection: Connection, line: str, slot: int) -> None:
    connection.execute(
        deviations.delete().where(deviations.c.line == line, deviations.c.slot > slot)
    )


def scrapped(connection: Connection, line: str, first: int, last: int) -> set[int]:
    """The slots in this range whose unit was scrapped, and so has certainly started."""
    same_unit = [slots.c[name] == scraps.c[name] for name in ("order_id", "line", "unit")]
    query = select(slots.c.slot).where(
        scraps.c.line == line, *same_unit, STANDS, slots.c.slot.between(first, last)
    )
    return set(connection.scalars(query))
