"""Orders and their due times. A time is in seconds since 1970, as in `due_rank`."""

from sqlalchemy import ColumnElement, Connection, func, select

from storage.tables import IS_WAITING, STANDS, orders, slots


def _open_before(line: str, time: float) -> ColumnElement[bool]:
    return (orders.c.line == line) & IS_WAITING & (orders.c.due_rank < time)


def open_before(connection: Connection, line: str, time: float, most: int) -> list[str]:
    """The first open orders, in their turn, that are due before this time."""
    query = (
        select(orders.c.order_id)
        .where(_open_before(line, time))
        .order_by(orders.c.priority.desc(), orders.c.due_rank, orders.c.arrival)
        .limit(most)
    )
    return list(connection.scalars(query))


def count_open_before(connection: Connection, line: str, time: float) -> int:
    return connection.scalar(select(func.count()).where(_open_before(line, time))) or 0


def planned_before(
    connection: Connection, line: str, time: float, first_slot: int
) -> list[tuple[str, float, int]]:
    """Id, due time and last slot of the fully planned orders with a unit from this slot on."""
    query = (
        select(orders.c.order_id, orders.c.due_rank, func.max(slots.c.slot))
        .join_from(slots, orders)
        .where(slots.c.line == line, STANDS, slots.c.slot >= first_slot)
        .where(orders.c.due_rank < time, orders.c.state == "active", orders.c.open_units == 0)
        .group_by(orders.c.order_id, orders.c.due_rank)
    )
    return [(order_id, due, slot) for order_id, due, slot in connection.execute(query)]
