"""From the cells of an order's rows to the order."""

from collections.abc import Callable, Iterator
from typing import Any

from pydantic import ValidationError

from daemon import limits
from daemon.dates import DateColumn
from daemon.errors import Fault, InputError
from daemon.files import cells
from daemon.files.headers import Headers, column_flag
from daemon.files.layout import Layout
from daemon.files.lists import ListColumn
from daemon.files.merging import Group
from daemon.files.nesting import inner_flag
from daemon.files.placement import LIMITS, PREFIX, limit_reader
from daemon.files.table import Row, Table, likewise
from daemon.messages import Order
from daemon.text import counted, fold, quote, squash
from daemon.validation import faults_of

LOWEST_FIRST = 1000
"""Where the lowest number is the most urgent, the priority is this less the number.

It has to be the same for every file, and to leave an order without a priority behind the rest.
"""
_IS_EMPTY: dict[str, Callable[[Any], bool]] = {
    "due": cells.is_no_date,
    "priority": cells.is_nothing,
}


class RowReader:
    """Collects faults by column, so that one mistake in an export is reported once."""

    def __init__(self, table: Table, known: Headers, layout: Layout) -> None:
        self.table, self.layout, self._known = table, layout, known
        self._spelling = {fold(name): name for name in known.line.options or ()}
        self._faults: dict[int | None, list[tuple[Row, str]]] = {}
        self._fault_count = 0
        self._without_quantity: list[Row] = []
        self._of_zero: list[Row] = []
        self._priorities: set[int] = set()
        # A written plan or a message holds priorities as Taktline counts them.
        self._is_own = "line" in table.envelope or (
            "slot" in layout.fields and "unit" in map(squash, table.headers)
        )
        settings = known.settings
        self._lists = {
            column: ListColumn(table.column(column), known.options, settings.option_separator)
            for column in layout.option_lists
        }
        decimal = "." if self._is_own else settings.decimal
        self._numbers = {
            name: cells.DecimalColumn(table.column(column), decimal, table.keyed).read
            for name, column in layout.attributes.items()
            if name in known.line.numbers_read
        }
        self._readers: dict[str, Callable[[Any], Any]] = {"id": cells.read_id}
        for name, column in layout.fields.items():
            values = [cell for cell in table.column(column) if not isinstance(cell, list | dict)]
            if name == "due":
                dates = [cell for cell in values if not cells.is_no_date(cell)]
                self._readers[name] = DateColumn(dates, settings.date_order).read
            elif name in ("quantity", "slot"):
                self._readers[name] = cells.NumberColumn(values, settings.decimal).read
            elif name == "priority":
                self._readers[name] = self._priority_reader(values)
            elif name == "variant":
                self._readers[name] = cells.read_text
            elif name in LIMITS:
                self._readers[name] = limit_reader(name, table.filled(column), known)

    def column_of(self, field: str) -> int | None:
        field = field.removeprefix(PREFIX)
        name, _, attribute = field.partition("[")[0].partition(".")
        if name == "options" and attribute:
            return self.layout.ticks.get(attribute)
        return self.layout.attributes.get(attribute, self.layout.fields.get(name))

    def place_of(self, row: Row, field: str) -> str:
        column = self.column_of(field)
        return row.place if column is None else self.table.place_of(row, column)

    def read(self, group: Group) -> tuple[int | None, Order | None]:
        """The slot number and the order. An idle slot has no order; a faulty row has neither."""
        row, before = group[0], self._fault_count
        fields = self._fields(group)
        slot = fields.pop("slot", None)
        if self._fault_count > before:
            return None, None
        if "slot" in self.layout.fields and not 1 <= (slot or 0) <= limits.SLOT:
            self.refuse(row, self.layout.fields["slot"], "needs a slot number, from 1")
            return None, None
        if slot and not any(fields.values()):
            return slot, None
        if fields.get("quantity") == 0:
            self._of_zero.append(row)
            self.table.left_out["with a quantity of 0"] += 1
            return None, None
        if fields.get("id") and "quantity" in self.layout.fields.keys() - fields.keys():
            self._without_quantity.append(row)
        try:
            return slot, Order.model_validate(fields)
        except ValidationError as error:
            for fault in faults_of(error):
                self.refuse(row, self.column_of(fault.place), fault.cause)
            return None, None

    def refuse(self, row: Row, column: int | None, cause: str) -> None:
        self._fault_count += 1
        self._faults.setdefault(column, []).append((row, cause))

    def raise_faults(self) -> None:
        if self._faults:
            raise InputError(*(self._fault(*each) for each in self._faults.items()))

    def warnings(self) -> Iterator[Fault]:
        if rows := self._of_zero:
            cause = f"is 0, so the order was left out{likewise(rows[1:])}"
            yield Fault(self.place_of(rows[0], "quantity"), cause)
        # A message leaves out a quantity of 1, but an empty cell may be an oversight.
        if rows := self._without_quantity:
            header = self.table.headers[self.layout.fields["quantity"]]
            if not (self.table.keyed and fold(header) == "quantity"):
                cause = f"is empty in {counted(len(rows), 'row')}, and was read as 1"
                yield Fault(self.place_of(rows[0], "quantity"), cause)
        numbers = self._priorities
        unsettled = not (self._known.settings.most_urgent or self._is_own)
        if unsettled and len(numbers) > 1 and min(numbers) >= 0:
            cause = (
                f"in {quote(self.table.headers[self.layout.fields['priority']])}, {max(numbers)} "
                f"was read as more urgent than {min(numbers)}; to confirm that, give "
                "--most-urgent highest, or else --most-urgent lowest"
            )
            yield Fault(self.table.place, cause)

    def _fault(self, column: int | None, found: list[tuple[Row, str]]) -> Fault:
        (row, cause), others = found[0], [row for row, _ in found[1:]]
        if column is None:
            return Fault(row.place, cause + likewise(others))
        place, header = self.table.place_of(row, column), self.table.headers[column]
        if " --" in cause:
            return Fault(place, cause)
        cause += likewise(others)
        needed = [n for n in ("id", "quantity", "variant") if self.layout.fields.get(n) == column]
        mostly = 2 * len(found) > len(self.table.filled(column))
        field = next((name for name, own in self.layout.fields.items() if own == column), "")
        if flag := inner_flag(header, [row.cells[column]], self._known, field):
            cause += f"; to read a value inside it, give {flag}"
        elif column in self.layout.attributes.values() or (mostly and not needed):
            cause += f"; {column_flag('ignore', header)} skips it"
        elif mostly and others:
            cause += f"; --column {needed[0]}=HEADER names another column"
        return Fault(place, cause)

    def _priority_reader(self, values: list[Any]) -> Callable[[Any], int]:
        numbers = cells.NumberColumn(values, self._known.settings.decimal)
        # Words and numbers in one column have no common scale.
        in_words = all(numbers.get(cell) is None for cell in values)
        reverse = self._known.settings.most_urgent == "lowest" and not self._is_own

        def read(cell: Any) -> int:
            if in_words and (priority := cells.urgency(cell)) is not None:
                return priority
            self._priorities.add(number := numbers.read(cell))
            return LOWEST_FIRST - number if reverse else number

        return read

    def _fields(self, group: Group) -> dict[str, Any]:
        first = group[0]
        fields: dict[str, Any] = {"attributes": {}}
        for name, read in self._readers.items():
            cell = first.cells[column := self.layout.fields[name]]
            if isinstance(cell, list | dict) and name != "after":
                self.refuse(first, column, f"must be a single value, not {quote(cell)}")
            elif cell is not None and not (name in _IS_EMPTY and _IS_EMPTY[name](cell)):
                fields[name] = self._cell(first, column, read)
        if placement := {name: own for name in LIMITS if (own := fields.pop(name, None))}:
            fields["placement"] = placement
        options: list[str] = []
        for row in group:
            for column, names in self._lists.items():
                options += self._cell(row, column, names.read) or ()
            for name, column in self.layout.ticks.items():
                if self._cell(row, column, _read_tick):
                    options.append(name)
        # One spelling for each option, so that the file's quirks do not show in the plan.
        fields["options"] = [self._spelling.setdefault(fold(name), name) for name in options]
        for name, column in self.layout.attributes.items():
            if first.cells[column] is not None:
                read = self._numbers.get(name, cells.read_text)
                fields["attributes"][name] = self._cell(first, column, read)
        return fields

    def _cell(self, row: Row, column: int, read: Callable[[Any], Any]) -> Any:
        try:
            return read(row.cells[column])
        except ValueError as error:
            self.refuse(row, column, str(error))
            return None


def _read_tick(cell: Any) -> bool:
    if (ticked := cells.tick(cell)) is None:
        raise ValueError(f"{quote(cell)} is neither a yes (x, 1, true) nor a no (empty, 0, false)")
    return ticked
