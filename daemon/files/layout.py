"""What each column of a table holds: a field, an option or an attribute."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from daemon.errors import Fault, InputError, nearest, unknown
from daemon.files.cells import is_nothing, tick
from daemon.files.headers import ATTRIBUTE_PREFIX, FIELDS, MISSPELT, Headers
from daemon.files.table import Table
from daemon.text import fold, quote, squash

_NUMBERED_OPTIONS = re.compile(r"option(s|en)?[0-9]+")
_COUNT = re.compile(r"[1-9][0-9]{0,3}([.,]0+)?")
_PRODUCT = re.compile(
    r"(produ[ck]t|material|article|artikel|item|sku|type?|modell?)(name|code|no|nr|number)?"
)
_OF_A_SLOT = ("unit", "revision")


@dataclass
class Layout:
    fields: dict[str, int]
    option_lists: list[int] = field(default_factory=list)
    ticks: dict[str, int] = field(default_factory=dict)
    """The column of each option that has its own."""
    attributes: dict[str, int] = field(default_factory=dict)


def lay_out(table: Table, known: Headers) -> Layout:
    """Adds to the table's warnings."""
    layout = Layout(known.fields(table.headers))
    _check_headers(table, known, layout)
    if "options" in layout.fields:
        layout.option_lists.append(layout.fields["options"])
    for column, header in enumerate(table.headers):
        key = squash(header)
        filled = [row for row in table.rows if row.cells[column] is not None]
        if not filled or column in layout.fields.values() or key in known.ignored:
            continue
        if not key or key.startswith("unnamed:"):
            cause = f"column {column + 1} has no header and was left out"
            table.warnings.append(Fault(filled[0].place, cause))
        elif not ("slot" in layout.fields and key in _OF_A_SLOT):
            _place(table, column, known, layout)
    if not (table.keyed or layout.fields.keys() & {"quantity", "slot"}):
        table.warnings += islice(_possible_quantities(table, known, layout), 1)
    return layout


def _possible_quantities(table: Table, known: Headers, layout: Layout) -> Iterator[Fault]:
    """A quantity under a header of the plant's own would turn every order into one unit."""
    for name, column in layout.attributes.items():
        header = table.headers[column]
        meant = name in known.attributes or name != fold(header) or squash(header) in known.renamed
        if not meant and all(_COUNT.fullmatch(str(cell)) for cell in table.column(column)):
            flag = f"--column {quote(f'quantity={header}')}"
            cause = f"each row is one unit; if {quote(header)} is the quantity, give {flag}"
            yield Fault(table.place, cause)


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
    listed = "options" in layout.fields
    resembled = nearest(header, known.options, MISSPELT)
    if key in known.renamed:
        layout.attributes[fold(known.renamed[key])] = column
    elif name.startswith(ATTRIBUTE_PREFIX):
        layout.attributes[fold(name.removeprefix(ATTRIBUTE_PREFIX))] = column
    elif name in known.options and (ticked or not (name in known.attributes or listed)):
        layout.ticks[header] = column
    elif name in known.attributes:
        layout.attributes[name] = column
    elif key == "option" or (_NUMBERED_OPTIONS.fullmatch(key) and not ticked):
        layout.option_lists.append(column)
    elif meant := _misspelt_field(header, table, layout):
        cause = (
            f"is {quote(header)} the {meant}? Then give --column {quote(f'{meant}={header}')}; "
            f"if not, --column {quote(f'{header}={header}')} keeps it as an attribute"
        )
        raise InputError(Fault(table.place, cause))
    elif ticked and not listed and (known.line.options is None or resembled):
        layout.ticks[header] = column
    elif any(isinstance(cell, list | dict) for cell in cells):
        table.warnings.append(Fault(table.place, f"{quote(header)} is nested and was left out"))
    else:
        layout.attributes[name] = column
        doubt = (
            f"is it option {quote(resembled)}?"
            if resembled
            else _doubt(header, table, known, layout)
        )
        if doubt:
            cause = f"{quote(header)} was read as an attribute; {doubt}"
            table.warnings.append(Fault(table.place, cause))


def _doubt(header: str, table: Table, known: Headers, layout: Layout) -> str | None:
    """Why a column that became an attribute may have been meant for a field."""
    for name in known.fields([header]).keys() & {"due", "quantity", "options"}:
        return f"{quote(table.headers[layout.fields[name]])} alone gives the field {quote(name)}"
    if "variant" not in layout.fields and _PRODUCT.fullmatch(squash(header)):
        return f"to level by it, give --column {quote(f'variant={header}')}"
    return None


def _misspelt_field(header: str, table: Table, layout: Layout) -> str | None:
    # One JSON object may misspell a key that the others have right.
    present = () if table.keyed else layout.fields
    absent = [name for name in FIELDS if name not in present and len(name) > 4]
    return nearest(header, absent, MISSPELT)
