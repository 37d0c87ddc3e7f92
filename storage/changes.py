"""What a repair has to work into the plan: pending changes, and changed capacities."""

from collections.abc import Iterable

from sqlalchemy import Connection, bindparam, select

from storage.bulk import chunks
from storage.records import Capacity, Change
from storage.tables import capacities, changes

_PENDING = (
    select(*changes.c["cause", "message_id", "first_slot", "order_ids", "adds_units", "key"])
    .where(changes.c.line == bindparam("line"))
    .order_by(changes.c.key)
)
_ANY = select(changes.c.key).where(changes.c.line == bindparam("line")).limit(1)


def add(connection: Connection, line: str, change: Change) -> None:
    row = {"line": line, **vars(change)}
    del row["key"]
    connection.execute(changes.insert(), row)


def any_pending(connection: Connection, line: str) -> bool:
    return connection.scalar(_ANY, {"line": line}) is not None


def pending(connection: Connection, line: str) -> list[Change]:
    return [Change(*row) for row in connection.execute(_PENDING, {"line": line})]


def settle(connection: Connection, line: str, keys: Iterable[int], revised_from: int) -> None:
    """Forget these changes. What the others touch may now lie anywhere in the revised slots."""
    for chunk in chunks(keys):
        connection.execute(changes.delete().where(changes.c.key.in_(chunk)))
    connection.execute(
        changes.update()
        .where(changes.c.line == line, changes.c.first_slot > revised_from)
        .values(first_slot=revised_from)
    )


def add_capacity(connection: Connection, line: str, message_id: str, capacity: Capacity) -> None:
    row = {"line": line, "message_id": message_id, **vars(capacity)}
    connection.execute(capacities.insert(), row)


def capacities_from(connection: Connection, line: str, slot: int) -> list[Capacity]:
    """Those whose range reaches this slot or a later one, oldest first.

    Past waivers are among them, because a rule that looks back must not see their slots.
    """
    query = (
        select(*capacities.c["rule", "at_most", "of", "from_slot", "to_slot", "waived"])
        .where(capacities.c.line == line, (capacities.c.to_slot >= slot) | capacities.c.waived)
        .order_by(capacities.c.key)
    )
    return [Capacity(*row) for row in connection.execute(query)]
