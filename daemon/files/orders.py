"""From a table's rows to orders, and to a sequence where the rows have one."""

from collections.abc import Callable
from functools import partial
from typing import Any

from pydantic import ValidationError

from daemon import limits
from daemon.dates import DateColumn
from daemon.errors import Fault, InputError
from daemon.files import cells
from daemon.files.headers import Headers
from daemon.files.layout import lay_out
from daemon.files.table import Row, Table
from daemon.files.workload import Workload
from daemon.messages import Order
from daemon.messages.vocabulary import check_against_line
from daemon.text import counted, fold, quote
from daemon.validation import faults_of


class _RowReader:
    def __init__(self, table: Table, known: Headers) -> None:
        self.table = table
        self.layout = lay_out(table, known)
        self._spelling = {fold(name): name for name in known.line.options or ()}
        self.without_quantity: list[Row] = []
        self._read_list = partial(cells.read_list, known=known.options)
        self._readers: dict[str, Callable[[Any], Any]] = {"id": cells.read_id}
        for name, column in self.layout.fields.items():
            values = [cell for cell in table.column(column) if not isinstance(cell, list | dict)]
            if name == "due":
                self._readers[name] = DateColumn(values, known.settings.date_order).read
            elif name in ("quantity", "priority", "slot"):
                self._readers[name] = cells.NumberColumn(values, known.settings.decimal).read
            elif name == "variant":
                self._readers[name] = cells.read_text

    def place_of(self, row: Row, field: str) -> str:
        name, _, attribute = field.partition("[")[0].partition(".")
        column = self.layout.attributes.get(attribute, self.layout.fields.get(name))
        return row.place if column is None else self.table.place_of(row, column)

    def read(self, row: Row) -> tuple[int | None, Order | None]:
        """The row's slot number and its order. An idle slot has none, nor has a quantity of 0."""
        fields = self._fields(row)
        slot = fields.pop("slot", None)
        if "slot" in self.layout.fields and not 1 <= (slot or 0) <= limits.SLOT:
            raise InputError(Fault(self.place_of(row, "slot"), "needs a slot number, from 1"))
        if slot and not any(fields.values()):
            return slot, None
        if fields.get("quantity") == 0:
            cause = "is 0, so the order was left out"
            self.table.warnings.append(Fault(self.place_of(row, "quantity"), cause))
            return None, None
        if fields.get("id") and "quantity" in self.layout.fields.keys() - fields.keys():
            self.without_quantity.append(row)
        try:
            return slot, Order.model_validate(fields)
        except ValidationError as error:
            faults = (Fault(self.place_of(row, f.place), f.cause) for f in faults_of(error))
            raise InputError(*faults) from None

    def _fields(self, row: Row) -> dict[str, Any]:
        fields: dict[str, Any] = {"attributes": {}}
        options: list[str] = []
        for name, read in self._readers.items():
            cell = row.cells[column := self.layout.fields[name]]
            if isinstance(cell, list | dict):
                cause = f"must be a single value, not {quote(cell)}"
                raise InputError(Fault(self.table.place_of(row, column), cause))
            if not (cells.is_nothing(cell) if name in ("due", "priority") else cell is None):
                fields[name] = self._cell(row, column, read)
        for column in self.layout.option_lists:
            if not cells.is_nothing(row.cells[column]):
                options += self._cell(row, column, self._read_list)
        for name, column in self.layout.ticks.items():
            if self._cell(row, column, _read_tick):
                options.append(name)
        # One spelling for each option, so that the file's quirks do not show in the plan.
        fields["options"] = [self._spelling.setdefault(fold(name), name) for name in options]
        for name, column in self.layout.attributes.items():
            if row.cells[column] is not None:
                try:
                    fields["attributes"][name] = self._cell(row, column, cells.read_text)
                except InputError as error:
                    advice = f"; --column {quote('ignore=' + self.table.headers[column])} skips it"
                    raise InputError(f"{error}{advice}") from None
        return fields

    def _cell(self, row: Row, column: int, read: Callable[[Any], Any]) -> Any:
        try:
            return read(row.cells[column])
        except ValueError as error:
            raise InputError(Fault(self.table.place_of(row, column), str(error))) from None


def _read_tick(cell: Any) -> bool:
    if (ticked := cells.tick(cell)) is None:
        raise ValueError(f"{quote(cell)} is neither a yes (x, 1, true) nor a no (empty, 0, false)")
    return ticked


class _Tally:
    """Orders by id and, in a sequence, which of them stands in each slot."""

    def __init__(self, is_sequence: bool) -> None:
        self.is_sequence = is_sequence
        self.orders: list[Order] = []
        self.rows: list[Row] = []
        self.slots: dict[int, int | None] = {}
        self._index_of: dict[str, int] = {}
        self._unit_count = 0

    def add(self, row: Row, slot: int | None, order: Order | None) -> None:
        index, count = None, 1
        if order is not None:
            index, count = self._count(row, order), order.quantity
        if self.is_sequence and (slot or order):
            first = slot or len(self.slots) + 1
            for number in range(first, first + count):
                if number in self.slots:
                    raise InputError(Fault(row.place, f"slot {number} is already taken"))
                self.slots[number] = index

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
        if not self.is_sequence:
            raise InputError(Fault(row.place, repeated))
        total = {"quantity": first.quantity + order.quantity}
        self.orders[index] = first.model_copy(update=total)
        if self.orders[index] != order.model_copy(update=total):
            raise InputError(Fault(row.place, f"{repeated}, which describes it differently"))
        return index


def read_orders(table: Table, known: Headers, *, as_sequence: bool, has_line: bool) -> Workload:
    if not table.rows:
        raise InputError("holds no orders")
    reader = _RowReader(table, known)
    tally = _Tally(as_sequence or "slot" in reader.layout.fields)
    faults: list[Fault] = []
    for row in table.rows:
        try:
            tally.add(row, *reader.read(row))
        except InputError as error:
            faults += error.faults
            # One flag settles every such cell, so one of them is enough.
            if len(faults) >= limits.FAULTS or " --" in faults[-1].cause:
                break
    if faults:
        raise InputError(*faults)
    if not tally.orders:
        raise InputError("holds no orders")
    warnings = table.warnings[: limits.FAULTS]
    # A message leaves out a quantity of 1, but an empty cell may be an oversight.
    if (blank := reader.without_quantity) and not table.keyed:
        cause = f"is empty in {counted(len(blank), 'row')}, and was read as 1"
        warnings.append(Fault(reader.place_of(blank[0], "quantity"), cause))
    if has_line:
        warnings += check_against_line(
            tally.orders, known.line, lambda index, field: reader.place_of(tally.rows[index], field)
        )
    if tally.slots and max(tally.slots) - min(tally.slots) >= limits.FILE_UNITS:
        raise InputError(f"its slots span more than the limit of {limits.FILE_UNITS:,}")
    return Workload(
        tally.orders, known.line, numbered=tally.slots, envelope=table.envelope, warnings=warnings
    )
