"""The units that a line carried when Taktline took it over. They belong to no order."""

from collections.abc import Sequence

from sqlalchemy import Connection, select

from storage.bulk import insert_rows
from storage.records import Details
from storage.tables import earlier_units, lines


def replace(
    connection: Connection, line: str, next_slot: int, earlier: Sequence[Details | None]
) -> None:
    connection.execute(earlier_units.delete().where(earlier_units.c.line == line))
    rows = [
        {
            "line": line,
            "slot": slot,
            "variant": details and details.variant,
            "options": details and details.options,
            "attributes": details and details.attributes,
        }
        for slot, details in enumerate(earlier, next_slot - len(earlier))
    ]
    insert_rows(connection, earlier_units, rows)


def first_slot(connection: Connection, line: str) -> int:
    return connection.scalar(select(lines.c.first_slot).where(lines.c.name == line)) or 1


def units_from(connection: Connection, line: str, slot: int) -> list[Details | None]:
    """Those from this slot on, oldest first, with None for an idle slot."""
    query = (
        select(*earlier_units.c["variant", "options", "attributes"])
        .where(earlier_units.c.line == line, earlier_units.c.slot >= slot)
        .order_by(earlier_units.c.slot)
    )
    return [
        None if variant is None else Details(variant, tuple(options), attributes)
        for variant, options, attributes in connection.execute(query)
    ]
