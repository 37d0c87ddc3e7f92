"""What each column of a table holds: a field, an option or an attribute."""

import re
from dataclasses import dataclass, field

from daemon.errors import Fault, InputError, nearest, unknown
from daemon.files import words
from daemon.files.cells import are_ticks, is_nothing, read_id, read_text, tick
from daemon.files.guessing import guess_fields
from daemon.files.headers import ATTRIBUTE_PREFIX, FIELDS, JOINABLE, MISSPELT, Headers, column_flag
from daemon.files.nesting import inner_flag
from daemon.files.placement import find_limits
from daemon.files.table import Table
from daemon.text import fold, quote, squash

_NUMBERED_OPTIONS = re.compile(r"option(s|en)?[0-9]+")
_OF_A_SLOT = ("unit", "revision")


@dataclass
class Layout:
    fields: dict[str, int]
    option_lists: list[int] = field(default_factory=list)
    ticks: dict[str, int] = field(default_factory=dict)
    """The column of each option that has its own."""
    attributes: dict[str, int] = field(default_factory=dict)
    parts: dict[int, str] = field(default_factory=dict)
    """The columns that were joined into another one, with what that gives."""
    guessed: set[int] = field(default_factory=set)
    """A guess about these columns changes the reading of no other."""

    @property
    def option_columns(self) -> set[int]:
        return {*self.option_lists, *self.ticks.values()}


def find_fields(table: Table, known: Headers) -> dict[str, int]:
    """The columns that their headers give away. An empty one gives way to a filled one."""
    fields = known.fields(table.headers)
    if any(not table.filled(column) for column in fields.values()):
        filled = [name if table.filled(n) else None for n, name in enumerate(table.headers)]
        fields |= {
            name: column
            for name, column in known.fields(filled).items()
            if name not in known.mapped
        }
    if "id" not in fields:
        fields["id"] = known.id_column(table.headers) or 0
    return fields


def lay_out(table: Table, known: Headers, fields: dict[str, int], is_sequence: bool) -> Layout:
    """Adds to the table's warnings, and a column for each field that is joined from several."""
    layout = Layout(fields)
    _check_headers(table, known, layout)
    _read_demand(table, known, fields)
    for column, name in find_limits(table, known).items():
        if column not in fields.values() and fields.setdefault(name, column) != column:
            table.unite(fields[name], column)
            layout.parts[column] = name
    named = set(fields.values())
    guess_fields(table, known, fields, is_sequence)
    layout.guessed = set(fields.values()) - named
    width = len(table.headers)
    if "options" in fields:
        layout.option_lists.append(fields["options"])
    for name, columns in known.joined(table.headers).items():
        if name == "options":
            layout.option_lists = columns
        else:
            join_columns(table, layout, name, columns)
    for column, header in enumerate(table.headers[:width]):
        key = squash(header)
        filled = next((row for row in table.rows if row.cells[column] is not None), None)
        if not filled or column in (*fields.values(), *layout.option_lists) or key in known.ignored:
            continue
        if not key or key.startswith("unnamed:"):
            cause = f"column {column + 1} has no header and was left out"
            table.warnings.append(Fault(filled.place, cause))
        elif (
            column in layout.parts or ("slot" in fields and header in ("starts_at", "pinned"))
        ) and not known.is_spoken_for(header):
            continue
        elif not ("slot" in fields and key in _OF_A_SLOT):
            _place(table, column, known, layout)
    # A rule may read, as an attribute, a column that also gives the options.
    for column in layout.option_lists[1:] if "options" in known.joined(table.headers) else ():
        if fold(table.headers[column]) in known.attributes:
            layout.attributes[fold(table.headers[column])] = column
    return layout


def _read_demand(table: Table, known: Headers, fields: dict[str, int]) -> None:
    """In a table of demand, such as Model and Quantity, each model is an order and a variant."""
    header, ids = table.headers[fields["id"]], list(map(str, table.filled(fields["id"])))
    if "id" not in known.fields(table.headers):
        if len(set(ids)) < len(ids):
            raise InputError(Fault(table.place, known.missing_id(table.headers)))
        others = [n for n, name in enumerate(table.headers) if name and n != fields["id"]]
        if len(others) == 1 and not known.is_spoken_for(table.headers[others[0]]):
            fields.setdefault("quantity", others[0])
        if others[1:] or not words.PRODUCT.is_named(header):
            cause = f"no header names the ids, so {quote(header)} gives them"
            table.warnings.append(Fault(table.place, f"{cause}; --column id=HEADER names another"))
    if words.PRODUCT.is_named(header) and "variant" not in known.mapped:
        fields.setdefault("variant", fields["id"])


def join_columns(table: Table, layout: Layout, name: str, columns: list[int]) -> None:
    """Give the table a further column, made of these, that holds the field."""
    read = read_id if name == "id" else read_text
    for row in table.rows:
        parts = []
        for column in columns:
            try:
                parts += [] if row.cells[column] is None else [read(row.cells[column])]
            except ValueError as error:
                raise InputError(Fault(table.place_of(row, column), str(error))) from None
        if name == "id" and row.cells[columns[0]] is None:
            parts = []
        row.cells.append(JOINABLE[name].join(parts) or None)
    layout.fields[name] = len(table.headers)
    layout.parts |= dict.fromkeys(columns, name)
    table.headers.append("+".join(table.headers[column] for column in columns))


def _check_headers(table: Table, known: Headers, layout: Layout) -> None:
    seen: dict[str, int] = {}
    for column, header in enumerate(table.headers):
        first = seen.setdefault(fold(header), column)
        if first != column and header and squash(header) not in {*known.ignored, "option"}:
            cause = f"columns {first + 1} and {column + 1} are both headed {quote(header)}"
            raise InputError(Fault(table.place, cause))
    for name, header in known.mapped.items():
        if name not in layout.fields and name != "slot":
            cause = f"no {name} was read: {unknown(header, table.headers, 'column')}"
            table.warnings.append(Fault(table.place, cause))


def _place(table: Table, column: int, known: Headers, layout: Layout) -> None:
    header = table.headers[column]
    name, key = fold(header), squash(header)
    cells = [cell for cell in table.column(column) if not is_nothing(cell)]
    ticked = all(tick(cell) is not None for cell in cells)
    listed = "options" in layout.fields and layout.fields["options"] not in layout.guessed
    resembled = nearest(header, known.options, MISSPELT)

    def take(columns: dict[str, int], meant: str) -> None:
        if (other := columns.get(meant)) is not None:
            if squash(table.headers[other]) in known.renamed:
                return
            if key not in known.renamed:
                table.unite(column, other)
                layout.parts[other] = meant
        columns[meant] = column

    if key in known.renamed:
        meant = known.renamed[key]
        if ticked and fold(meant) in known.options - known.attributes:
            take(layout.ticks, meant)
        else:
            take(layout.attributes, fold(meant))
    elif name.startswith(ATTRIBUTE_PREFIX):
        take(layout.attributes, fold(name.removeprefix(ATTRIBUTE_PREFIX)))
    elif name in known.options and (ticked or not (name in known.attributes or listed)):
        take(layout.ticks, header)
    elif name in known.attributes:
        take(layout.attributes, name)
    elif key == "option" or (_NUMBERED_OPTIONS.fullmatch(key) and not ticked):
        layout.option_lists.append(column)
    elif ticked and (bare := fold(words.without_remark(header))) in known.options:
        take(layout.ticks, bare)
    elif misspelt := _misspelt_field(header, table, layout):
        cause = (
            f"is {quote(header)} the {misspelt}? Then give {column_flag(misspelt, header)}; "
            f"if not, {column_flag(header, header)} keeps it as an attribute"
        )
        raise InputError(Fault(table.place, cause))
    elif ticked and not listed and (resembled or _may_be_option(header, cells, known)):
        take(layout.ticks, header)
    elif any(isinstance(cell, list | dict) for cell in cells):
        flag = inner_flag(header, cells, known) or column_flag("options", header)
        cause = f"{quote(header)} is nested and was left out; to read it, give {flag}"
        table.warnings.append(Fault(table.place, cause))
    else:
        take(layout.attributes, name)
        if resembled:
            cause = f"{quote(header)} was read as an attribute; is it option {quote(resembled)}?"
            table.warnings.append(Fault(table.place, cause))


def _may_be_option(header: str, cells: list[object], known: Headers) -> bool:
    """Of a column of ticks that no rule asks for."""
    is_other = words.NO_OPTION.is_named(header) or words.QUANTITY.is_mentioned(header)
    return known.line.options is None and are_ticks(cells) and not is_other


def _misspelt_field(header: str, table: Table, layout: Layout) -> str | None:
    # One JSON object may misspell a key that the others have right.
    present = () if table.keyed else layout.fields
    absent = [name for name in FIELDS if name not in present and len(name) > 4]
    return nearest(header, absent, MISSPELT)
