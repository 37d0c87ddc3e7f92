"""Started units that were lost."""

from sqlalchemy import Connection, select

from storage.tables import scraps


def add(
    connection: Connection, line: str, order_id: str, unit: int, rebuilt: bool, message_id: str
) -> None:
    row = {"line": line, "order_id": order_id, "unit": unit, "rebuilt": rebuilt}
    connection.execute(scraps.insert(), row | {"message_id": message_id})


def has(connection: Connection, line: str, order_id: str, unit: int) -> bool:
    query = select(scraps.c.unit).filter_by(line=line, order_id=order_id, unit=unit)
    return connection.scalar(query) is not None


def of_line(connection: Connection, line: str) -> set[tuple[str, int]]:
    query = select(scraps.c.order_id, scraps.c.unit).filter_by(line=line)
    return {(order_id, unit) for order_id, unit in connection.execute(query)}
