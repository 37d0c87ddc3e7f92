"""Units that were held, cancelled or lost: where they were, and what the line then expected."""

from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, func, select

from storage.bulk import chunks, insert_rows
from storage.records import Details, Withdrawal
from storage.tables import IS_WAITING, orders, withdrawals

_NO_COLUMNS = ("details", "released")
_OWN_ORDER = (orders.c.order_id == withdrawals.c.order_id) & (orders.c.line == withdrawals.c.line)
_STATE = select(orders.c.state).where(_OWN_ORDER).scalar_subquery()
_IN_ORDER = select(withdrawals).order_by(withdrawals.c.key)


def add(connection: Connection, line: str, withdrawn: Iterable[Withdrawal]) -> None:
    rows = [
        {
            **{key: value for key, value in vars(each).items() if key not in _NO_COLUMNS},
            "line": line,
            "variant": each.details.variant,
            "options": each.details.options,
            "attributes": each.details.attributes,
            "places": sorted(each.places.items()),
        }
        for each in withdrawn
    ]
    insert_rows(connection, withdrawals, rows)


def open_units(connection: Connection, line: str) -> int:
    query = select(func.sum(orders.c.open_units)).where(orders.c.line == line, IS_WAITING)
    return int(connection.scalar(query) or 0)


def since(connection: Connection, line: str, slot: int) -> list[Withdrawal]:
    """Those that were made when the line's orders reached this slot or a later one."""
    query = _IN_ORDER.where(withdrawals.c.line == line, withdrawals.c.orders_end >= slot)
    return list(map(_withdrawal, connection.execute(query.add_columns(_STATE.label("state")))))


def former_places(
    connection: Connection, line: str, ids: Iterable[str]
) -> dict[str, dict[int, int]]:
    """For each of these orders that has left the plan, the slot that each unit last had."""
    found: dict[str, dict[int, int]] = {}
    for chunk in chunks(ids):
        query = _IN_ORDER.where(withdrawals.c.line == line, withdrawals.c.order_id.in_(chunk))
        found |= {row.order_id: dict(row.places) for row in connection.execute(query) if row.places}
    return found


def forget(connection: Connection, line: str, ids: Sequence[str], cause: str) -> None:
    for chunk in chunks(ids):
        own = (withdrawals.c.line == line) & withdrawals.c.order_id.in_(chunk)
        connection.execute(withdrawals.delete().where(own, withdrawals.c.cause == cause))


def forget_before(connection: Connection, line: str, slot: int) -> None:
    """A held order's record stays, for its release."""
    old = (withdrawals.c.line == line) & (withdrawals.c.orders_end < slot)
    connection.execute(withdrawals.delete().where(old, _STATE != "held"))


def _withdrawal(row: Any) -> Withdrawal:
    return Withdrawal(
        order_id=row.order_id,
        cause=row.cause,
        message_id=row.message_id,
        details=Details(row.variant, tuple(row.options), row.attributes),
        units=row.units,
        places=dict(row.places),
        plan_end=row.plan_end,
        orders_end=row.orders_end,
        released=row.cause == "orders.hold" and row.state == "active",
    )
