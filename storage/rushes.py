"""Where rush orders stand in the plan."""

from sqlalchemy import Connection, select

from storage.tables import STANDS, orders, slots


def slots_from(connection: Connection, line: str, first: int) -> list[int]:
    """The slots from `first` on that hold a unit of a rush order."""
    rushed = select(orders.c.order_id).where(
        orders.c.order_id == slots.c.order_id, orders.c.line == slots.c.line, orders.c.rushed
    )
    query = select(slots.c.slot).where(slots.c.line == line, STANDS, slots.c.slot >= first)
    return list(connection.scalars(query.where(rushed.exists())))
