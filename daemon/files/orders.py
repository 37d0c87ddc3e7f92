"""From a table to orders, and to a sequence where the rows have one."""

from daemon import limits
from daemon.errors import Fault, InputError
from daemon.files.describing import describe
from daemon.files.doubts import doubts
from daemon.files.headers import Headers, column_flag
from daemon.files.layout import find_fields, lay_out
from daemon.files.merging import group_rows
from daemon.files.numbering import Entry, number_slots
from daemon.files.rows import RowReader
from daemon.files.selection import select_rows
from daemon.files.table import Row, Table
from daemon.files.totals import drop_totals
from daemon.files.workload import Workload
from daemon.messages import Order
from daemon.messages.vocabulary import check_against_line
from daemon.text import quote


def read_orders(table: Table, known: Headers, *, as_sequence: bool, has_line: bool) -> Workload:
    if not table.rows:
        raise InputError("holds no orders")
    fields = find_fields(table, known)
    is_sequence = as_sequence or "slot" in fields
    drop_totals(table, fields, known.settings.decimal)
    select_rows(table, fields, known.settings.conditions)
    layout = lay_out(table, known, fields, is_sequence)
    groups = group_rows(table, known, layout, is_sequence)
    reader = RowReader(table, known, layout)
    tally = _Tally(reader, is_sequence)
    for group in groups:
        tally.add(group[0], *reader.read(group))
    reader.raise_faults()
    if not tally.orders:
        raise InputError("holds no orders")
    slots, odd_numbers = number_slots(tally.entries)
    warnings = [
        *table.warnings,
        *doubts(table, known, layout, tally.orders, is_sequence),
        *(Fault(table.place, cause) for cause in odd_numbers),
    ][: limits.FAULTS]
    warnings += reader.warnings()
    if has_line:
        warnings += check_against_line(
            tally.orders,
            known.line,
            lambda index, field: reader.place_of(tally.rows[index], field),
            lambda field, source: _advice(reader, field, source),
        )
    return Workload(
        tally.orders,
        known.line,
        numbered=slots,
        envelope=table.envelope,
        warnings=warnings,
        columns=list(describe(table, known, layout, tally.orders)),
        left_out=table.left_out,
    )


def _advice(reader: RowReader, field: str, source: str) -> str:
    """The flag that makes a field of what was read as `source`."""
    column = reader.column_of(source)
    if column is None and source.startswith("options."):
        return "if that is a list, give --option-separator with the sign that parts it"
    if column is None:
        return "correct the rule, or the file"
    columns = [*reader.layout.option_lists, column] if field == "options" else [column]
    headers = (reader.table.headers[each] for each in columns)
    return f"to read it so, give {column_flag(field.partition('.')[2] or field, *headers)}"


class _Tally:
    """Orders by id and, in a sequence, which of them each row places."""

    def __init__(self, reader: RowReader, is_sequence: bool) -> None:
        self.orders: list[Order] = []
        self.rows: list[Row] = []
        self.entries: list[Entry] = []
        self._reader, self._is_sequence = reader, is_sequence
        self._index_of: dict[str, int] = {}
        self._unit_count = 0

    def add(self, row: Row, slot: int | None, order: Order | None) -> None:
        index = None if order is None else self._count(row, order)
        if self._is_sequence and (slot or order):
            self.entries.append(Entry(row.place, slot, index, order.quantity if order else 1))

    def _count(self, row: Row, order: Order) -> int:
        self._unit_count += order.quantity
        if self._unit_count > limits.FILE_UNITS:
            raise InputError(Fault(row.place, f"passes the limit of {limits.FILE_UNITS:,} units"))
        index = self._index_of.setdefault(order.id, len(self.orders))
        if index == len(self.orders):
            self.orders.append(order)
            self.rows.append(row)
            return index
        first = self.orders[index]
        repeated = f"{quote(order.id)} is also the id of {self.rows[index].place}"
        total = {"quantity": first.quantity + order.quantity}
        self.orders[index] = first.model_copy(update=total)
        if not self._is_sequence:
            self._reader.refuse(row, None, repeated)
        elif self.orders[index] != order.model_copy(update=total):
            self._reader.refuse(row, None, f"{repeated}, which describes it differently")
        return index
