"""Years of history in seconds: copies of a line's one real revision, made inside the database."""

from sqlalchemy import BigInteger, Integer, Text, cast, literal, select, true

from migrations import open_database
from storage import tables


def multiply_history(url: str, copies: int) -> None:
    """The database holds one line with one revision, and no daemon runs on it."""
    with open_database(url) as database, database.write() as connection:
        line = connection.execute(select(tables.lines)).one()
        numbers = select(cast(literal(1), Integer).label("number")).cte(recursive=True)
        numbers = numbers.union_all(select(numbers.c.number + 1).where(numbers.c.number < copies))
        number = cast(numbers.c.number, BigInteger)
        tag = cast(number, Text) + "-"
        shift = {
            "order_id": lambda column: tag + column,
            "message_id": lambda column: tag + column,
            "revision": lambda column: column + number,
            "arrival": lambda column: column + number * line.arrivals,
            "slot": lambda column: column + number * line.planned_end,
            "first_slot": lambda column: column + number * line.planned_end,
        }
        for table in (
            tables.messages,
            tables.orders,
            tables.revisions,
            tables.slots,
            tables.outbox,
        ):
            columns = [column for column in table.c if column.name != "key"]
            values = [shift.get(column.name, lambda same: same)(column) for column in columns]
            rows = select(*values).select_from(numbers.join(table, true()))
            connection.execute(table.insert().from_select(columns, rows))
        end = line.planned_end * (copies + 1)
        connection.execute(
            tables.lines.update().values(
                planned_end=end,
                progress=end,
                revision=copies + 1,
                arrivals=line.arrivals * (copies + 1),
            )
        )
        if database.file is None:
            # What autovacuum does in a database that grows over years.
            connection.exec_driver_sql("ANALYZE")
