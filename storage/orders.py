"""Orders, and the queue in which their open units wait."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Executable, bindparam, case, func, select

from storage import sequence
from storage.bulk import chunks, insert_rows
from storage.records import Details, Order, OrderState
from storage.tables import IS_LIMITED, IS_WAITING, STANDS, orders, slots

_ORDER = select(
    *orders.c["order_id", "quantity", "priority", "due_rank", "message_id"],
    *orders.c["state", "open_units", "deferrals", "edition"],
    *orders.c["pins", "void", "variant", "options", "attributes", "due", "limits"],
)
_NAMED = (orders.c.line == bindparam("on_line")) & orders.c.order_id.in_(bindparam("ids"))
_EXISTING = select(orders.c.order_id).where(_NAMED)
_QUEUED = (orders.c.line == bindparam("on_line")) & IS_WAITING
_TURN = (orders.c.priority.desc(), orders.c.due_rank, orders.c.arrival)
_PLACED = (
    select(func.count())
    .where(slots.c.order_id == orders.c.order_id, slots.c.line == orders.c.line, STANDS)
    .where(slots.c.unit <= orders.c.quantity)
    .scalar_subquery()
)
_RECOUNT = (
    orders.update()
    .where(_NAMED)
    .values(open_units=case((orders.c.state == "active", orders.c.quantity - _PLACED), else_=0))
)
_RENUMBERED = _ORDER.where(_NAMED, orders.c.void.is_not(None), orders.c.state == "active")
_UNLIMITED = _QUEUED & orders.c.limits.is_(None) & orders.c.pins.is_(None)


def _ages(queued: ColumnElement[bool]) -> Executable:
    return select(
        *(
            select(orders.c.received_at)
            .where(queued, orders.c.flushed == flushed)
            .order_by(orders.c.received_at)
            .limit(1)
            .scalar_subquery()
            for flushed in (True, False)
        )
    )


_AGES = {True: _ages(_QUEUED), False: _ages(_UNLIMITED)}
_FRONT = select(orders.c.open_units).where(_UNLIMITED).order_by(*_TURN).limit(bindparam("most"))
_FRONT_UNITS = select(func.sum(_FRONT.subquery().c.open_units))


@dataclass(frozen=True)
class Waiting:
    """A line's queue at a glance."""

    oldest: datetime
    flushed: bool


@dataclass(frozen=True)
class Limited:
    """An open order that has limits or pins."""

    order: Order
    waiting: Waiting


def _order(row: Any) -> Order:
    order_id, *counts, pins, void = row[:11]
    by_unit = {int(unit): slot for unit, slot in pins.items()} if pins else {}
    counts += [by_unit, frozenset(void or ())]
    return Order(order_id, Details.from_row(row), *counts)


def _numbered(order: Order) -> dict[str, Any]:
    pins = {str(unit): slot for unit, slot in sorted(order.pins.items())}
    return {"pins": pins or None, "void": sorted(order.void) or None}


def _described(order: Order) -> dict[str, Any]:
    return {
        **order.details.columns(),
        "quantity": order.quantity,
        "priority": order.priority,
        "due_rank": order.due_rank,
    }


def add(
    connection: Connection,
    line: str,
    arrivals: Sequence[Order],
    first_arrival: int,
    now: datetime,
) -> None:
    rows = [
        {
            "order_id": order.order_id,
            "line": line,
            "arrival": arrival,
            "message_id": order.message_id,
            "received_at": now,
            **_described(order),
            "state": "active",
            "open_units": order.quantity,
            "flushed": False,
            "deferrals": 0,
            "edition": 0,
        }
        for arrival, order in enumerate(arrivals, first_arrival)
    ]
    insert_rows(connection, orders, rows)


def existing(connection: Connection, line: str, ids: Iterable[str]) -> set[str]:
    return {
        order_id
        for chunk in chunks(ids)
        for order_id in connection.scalars(_EXISTING, {"on_line": line, "ids": chunk})
    }


def named(connection: Connection, line: str, ids: Iterable[str]) -> dict[str, Order]:
    return {
        row.order_id: _order(row)
        for chunk in chunks(set(ids))
        for row in connection.execute(_ORDER.where(_NAMED), {"on_line": line, "ids": chunk})
    }


def arrivals(connection: Connection, line: str, ids: Iterable[str]) -> dict[str, int]:
    query = select(orders.c.order_id, orders.c.arrival).where(_NAMED)
    return {
        row.order_id: row.arrival
        for chunk in chunks(ids)
        for row in connection.execute(query, {"on_line": line, "ids": chunk})
    }


def waiting(connection: Connection, line: str, limited_too: bool = True) -> Waiting | None:
    flushed, others = connection.execute(_AGES[limited_too], {"on_line": line}).one()
    ages = [age for age in (flushed, others) if age is not None]
    return Waiting(min(ages), flushed is not None) if ages else None


def count_open_units(connection: Connection, line: str, up_to: int) -> int:
    """Of the orders without limits. Counting stops early, whatever the backlog."""
    return min(up_to, connection.scalar(_FRONT_UNITS, {"on_line": line, "most": up_to}) or 0)


def open_ids(connection: Connection, line: str) -> Sequence[str]:
    return connection.scalars(select(orders.c.order_id).where(_QUEUED), {"on_line": line}).all()


def next_in_turn(connection: Connection, line: str, units: int) -> list[Order]:
    """The first orders without limits, as many as it takes to reach this many open units."""
    query = _ORDER.where(_UNLIMITED).order_by(*_TURN).limit(units)
    front: list[Order] = []
    with connection.execute(query, {"on_line": line}) as rows:
        for row in rows:
            front.append(_order(row))
            units -= row.open_units
            if units <= 0:
                break
    return front


def limited(connection: Connection, line: str) -> list[Limited]:
    """In their turn."""
    # Sorted here, or the database would walk the whole queue for the sake of its order.
    query = _ORDER.add_columns(*orders.c["arrival", "received_at", "flushed"])
    rows = connection.execute(query.where(_QUEUED, IS_LIMITED), {"on_line": line}).all()
    rows = sorted(rows, key=lambda row: (-row.priority, row.due_rank, row.arrival))
    return [Limited(_order(row), Waiting(row.received_at, row.flushed)) for row in rows]


def set_state(connection: Connection, line: str, ids: Sequence[str], state: OrderState) -> None:
    values = {"state": state, "open_units": 0, "flushed": False, "edition": orders.c.edition + 1}
    _update(connection, line, ids, values)
    recount(connection, line, ids)


def replace(connection: Connection, line: str, amended: Sequence[Order]) -> None:
    """Give orders new details, pins and unit numbers. They keep their state and arrival."""
    statement = (
        orders.update()
        .where(orders.c.line == line, orders.c.order_id == bindparam("named"))
        .values(open_units=0, edition=orders.c.edition + 1)
    )
    rows = [{"named": order.order_id, **_described(order), **_numbered(order)} for order in amended]
    if rows:
        connection.execute(statement, rows)
    recount(connection, line, [order.order_id for order in amended])


def recount(connection: Connection, line: str, ids: Iterable[str]) -> None:
    """Open units are derived from the slots and never counted up or down, so they cannot drift."""
    for chunk in chunks(ids):
        connection.execute(_RECOUNT, {"on_line": line, "ids": chunk})
        renumbered = connection.execute(_RENUMBERED, {"on_line": line, "ids": chunk}).all()
        for order in map(_order, renumbered):
            placed = sequence.places(connection, line, [order.order_id]).get(order.order_id, {})
            open_units = order.quantity - sum(map(order.has_unit, placed))
            _update(connection, line, [order.order_id], {"open_units": open_units})


def flush(connection: Connection, line: str, ids: Iterable[str] | None = None) -> None:
    """Let the named orders, or all that are open, be planned without waiting for more."""
    if ids is not None:
        _update(connection, line, ids, {"flushed": True})
        return
    statement = orders.update().where(_QUEUED, orders.c.flushed == bindparam("was"))
    connection.execute(statement.values(flushed=True), {"on_line": line, "was": False})


def mark_rushed(connection: Connection, line: str, ids: Iterable[str]) -> None:
    _update(connection, line, ids, {"rushed": True})


def rushed(connection: Connection, line: str, ids: Iterable[str]) -> set[str]:
    query = _EXISTING.where(orders.c.rushed)
    return {
        order_id
        for chunk in chunks(ids)
        for order_id in connection.scalars(query, {"on_line": line, "ids": chunk})
    }


def count_deferral(connection: Connection, line: str, ids: Iterable[str]) -> None:
    _update(connection, line, ids, {"deferrals": orders.c.deferrals + 1})


def _update(connection: Connection, line: str, ids: Iterable[str], values: dict[str, Any]) -> None:
    statement = orders.update().where(_NAMED).values(values)
    for chunk in chunks(ids):
        connection.execute(statement, {"on_line": line, "ids": chunk})
