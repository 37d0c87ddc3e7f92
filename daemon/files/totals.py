"""Totals and group rows, known by their shape and their sum, in whatever language.

Three things have to agree before a row is left out: its id is missing or unlike the others', it
describes no product of its own, and its number is the sum of the orders above or below it.
"""

import re
from collections.abc import Sequence
from typing import Any

from daemon import limits
from daemon.errors import Fault
from daemon.files import words
from daemon.files.cells import NumberColumn, is_nothing
from daemon.files.sums import find_sums, may_be_chance
from daemon.files.table import Row, Table, likewise
from daemon.text import quote

_NUMBER = re.compile(r"[-+0-9.,' ]+")
_ROW_COUNT = re.compile(r"\(([0-9]{1,6})\)$")
_ADVICE = "delete it if it is no order"


def drop_totals(table: Table, fields: dict[str, int], decimal: str | None) -> None:
    # A row with a slot number is part of a sequence, even if it is idle.
    rows = [row for row in table.rows if "slot" not in fields or row.cells[fields["slot"]] is None]
    if table.keyed or not rows:
        return
    fields = _by_their_words(table, fields)
    ids = table.column(fields["id"])
    described = _described(table, fields)
    suspects = _suspects(ids, described)
    if "slot" in fields:
        unnumbered = {row.place for row in rows}
        suspects = [index for index in suspects if table.rows[index].place in unnumbered]
    likely = _unlike_orders(table, fields, described, suspects)
    totals: set[int] = set()
    spared: set[int] = set()
    for numbers in _summable(table, fields, likely, decimal) if likely else ():
        spans = find_sums(numbers, likely)
        # A row that equals just one neighbour must hold nothing else.
        several = max(spans.values(), default=0) > 1
        found = {index for index in spans if several or _is_bare(table.rows[index], fields["id"])}
        # A table of demand often starts with a model that sells as much as all the others.
        if may_be_chance(numbers, likely, spans) or (described is None and found == {0}):
            own = {index for index in found if _may_be_order(ids, described, index)}
            spared, found = spared | own, found - own
        totals |= found
    if "quantity" in fields and "slot" not in fields:
        totals |= _labelled_sums(table, fields, likely, totals, decimal)
    unsummed = set(likely) - totals if "variant" in fields else set()
    headings = _headings(table, fields["id"], described, unsummed)
    # Where orders stand under headings, the first one does too.
    if 0 not in headings | totals:
        headings = set()
    table.leave_out([table.rows[index] for index in sorted(totals)], "a total")
    table.leave_out([table.rows[index] for index in sorted(headings)], "a heading")
    gone = totals | headings
    doubted = [index for index in sorted(spared - gone) if ids[index] is not None]
    if doubted:
        first, *others = (table.rows[index] for index in doubted)
        cause = f"{quote(ids[doubted[0]])} may be the sum of the rows next to it{likewise(others)}"
        table.warnings.append(Fault(first.place, f"{cause}; {_ADVICE}"))
    told = gone | spared
    odd = [table.rows[index] for index in suspects if index not in told and described is not None]
    table.rows = [row for index, row in enumerate(table.rows) if index not in gone]
    _doubt(table, fields, [row for row in odd if row.cells[fields["id"]] is not None], decimal)


def _by_their_words(table: Table, fields: dict[str, int]) -> dict[str, int]:
    """The fields, with a quantity and a product under headers of the plant's own."""
    found = {}
    for name, meaning in (("quantity", words.QUANTITY), ("variant", words.PRODUCT)):
        named = [column for column, header in enumerate(table.headers) if meaning.is_named(header)]
        if len(named) == 1 and named[0] not in fields.values():
            found[name] = named[0]
    return found | fields


def _may_be_order(ids: Sequence[Any], described: list[bool] | None, index: int) -> bool:
    if ids[index] is None:
        return described is not None and described[index]
    return not (_ROW_COUNT.search(str(ids[index])) or words.TOTAL.is_mentioned(str(ids[index])))


def _is_bare(row: Row, id_column: int) -> bool:
    """Whether it has no id, or nothing but a label and numbers."""
    label = row.cells[id_column]
    others = [cell for n, cell in enumerate(row.cells) if n != id_column and cell is not None]
    return label is None or not (
        str(label).isdecimal() or any(not _NUMBER.fullmatch(str(cell)) for cell in others)
    )


def _unlike_orders(
    table: Table, fields: dict[str, int], described: list[bool] | None, suspects: list[int]
) -> list[int]:
    """The suspects that are left out if they hold a sum.

    To name no product tells nothing where some orders name none either.
    """
    if described is None or not suspects:
        return suspects
    ids, own = table.column(fields["id"]), set(suspects)
    telling = all(full or index in own for index, full in enumerate(described))
    odd = set(_odd_ids(ids))
    return [
        index
        for index, row in ((index, table.rows[index]) for index in suspects)
        if (ids[index] is None or "options" not in fields or row.cells[fields["options"]] is None)
        and (index in odd or (telling and ("variant" in fields or _is_bare(row, fields["id"]))))
    ]


def _described(table: Table, fields: dict[str, int]) -> list[bool] | None:
    """Whether each row says what to build. None if the table has no columns for that."""
    if "variant" in fields and fields["variant"] != fields["id"]:
        cells = table.column(fields["variant"])
        # A number among names counts them, unless there are not so many: then it is a model.
        mostly_names = 2 * sum(str(cell).isdecimal() for cell in cells) < len(cells)
        tallies = set(map(str, range(len(cells)))) if mostly_names else set()
        named = [not (is_nothing(cell) or str(cell) in tallies) for cell in cells]
        if any(named):
            return named
    worded = [
        column
        for column in range(len(table.headers))
        if column not in (fields["id"], fields.get("options"))
        and any(not _NUMBER.fullmatch(str(cell)) for cell in table.filled(column))
    ]
    counts = [sum(row.cells[column] is not None for column in worded) for row in table.rows]
    most = max(counts)
    return [2 * count > most for count in counts] if most else None


def _shape(label: Any) -> str:
    """ "WH/MO/00017" is "a/a/9". Letters of other scripts than the Latin one are "z"."""
    text = re.sub(r"[A-Za-z\u00c0-\u024f]+", "a", str(label)[: limits.TEXT])
    return re.sub(r"[^\W\d_a]+", "z", re.sub(r"\d+", "9", text))


def _suspects(ids: Sequence[Any], described: list[bool] | None) -> list[int]:
    """The rows that do not look like orders."""
    if described is None:
        return _odd_ids(ids)
    if all(described):
        return [index for index, label in enumerate(ids) if label is None]
    usual = [str(label) for label, full in zip(ids, described, strict=True) if full and label]
    shapes, lengths = set(map(_shape, usual)), set(map(len, usual))

    def is_odd(label: str) -> bool:
        shape = _shape(label)
        return shape not in shapes or ("9" not in shape and len(label) not in lengths)

    return [
        index
        for index, label in enumerate(ids)
        if label is None or (not described[index] and is_odd(str(label)))
    ]


def _odd_ids(ids: Sequence[Any]) -> list[int]:
    """With nothing but ids and numbers, the id has to stand out clearly."""
    shapes = [None if label is None else _shape(label) for label in ids]
    numbered = sum("9" in (shape or "") for shape in shapes)
    odd = [
        index
        for index, shape in enumerate(shapes)
        if shape is None
        or _ROW_COUNT.search(str(ids[index]))
        or ("9" not in shape and 2 * numbered > len(ids))
    ]
    *above, last = map(str, ids)
    lengths = set(map(len, above))
    longer = len(above) > 2 and len(lengths) == 1 and len(last) > len(above[0]) + 1
    foreign = len(above) > 1 and shapes[-1] == "z" and "z" not in "".join(map(str, shapes[:-1]))
    return odd or ([len(above)] if (longer or foreign) and "9" not in _shape(last) else [])


def _summable(
    table: Table, fields: dict[str, int], suspects: list[int], decimal: str | None
) -> list[list[int | None]]:
    """The numbers that a total may sum: the quantities, or else any, or the rows themselves."""
    others = [
        column
        for column, header in enumerate(table.headers)
        if column not in fields.values() and not words.NO_OPTION.is_named(header)
    ]
    quantity = fields.get("quantity")
    columns = []
    for column in others if quantity is None else [quantity]:
        cells = table.column(column)
        if any(_NUMBER.fullmatch(str(cells[index])) for index in suspects):
            columns.append(list(map(NumberColumn(cells, decimal).get, cells)))
    # Odoo heads a group with the number of its rows, as in "Confirmed (2)".
    counts: list[int | None] = [int(cell is not None) for cell in table.column(fields["id"])]
    for index in suspects:
        row = table.rows[index]
        found = _ROW_COUNT.search(str(row.cells[fields["id"]]))
        if not found and "variant" in fields:
            found = re.fullmatch("([0-9]{1,6})", str(row.cells[fields["variant"]]))
        counts[index] = int(found[1]) if found else None
    return [*columns, counts]


def _labelled_sums(
    table: Table, fields: dict[str, int], suspects: list[int], totals: set[int], decimal: str | None
) -> set[int]:
    """Totals as full as an order: subtotals that repeat their group's product, or say "total"."""
    labels = [str(label) for label in table.column(fields["id"])]
    numbered = [any(map(str.isdigit, label)) for label in labels]
    plain = sorted({index for index, has in enumerate(numbered) if not has} - set(suspects))
    worded = {index for index in plain if words.TOTAL.is_named(labels[index])}
    products = table.column(fields.get("variant", fields["id"]))
    repeating = {
        index
        for index in (plain if 2 * sum(numbered) >= len(labels) else ())
        if products[max(0, index - 1) : index + 2].count(products[index]) > 1
    }
    if not (worded or repeating):
        return set()
    cells = table.column(fields["quantity"])
    numbers = list(map(NumberColumn(cells, decimal).get, cells))
    spans = find_sums(numbers, sorted({*suspects, *worded, *repeating}))
    # One sum may be chance. A whole table that adds up group by group is not.
    if len(spans) > 1 and max(spans.values()) > 1 and spans.keys() >= totals | repeating:
        return set(spans)
    return worded & find_sums(numbers, sorted({*suspects, *worded})).keys() if worded else set()


def _headings(
    table: Table, id_column: int, described: list[bool] | None, suspects: set[int]
) -> set[int]:
    """A label alone in its row, over orders that have numbered ids and several cells."""
    if described is None or not suspects:
        return set()
    return {
        index
        for index in suspects
        if index + 1 < len(table.rows)
        and _cell_count(table.rows[index]) == 1 < _cell_count(table.rows[index + 1]) - 1
        and (label := table.rows[index].cells[id_column]) is not None
        and "9" not in _shape(label)
        and "9" in _shape(table.rows[index + 1].cells[id_column])
    }


def _cell_count(row: Row) -> int:
    return len(row.cells) - row.cells.count(None)


def _doubt(table: Table, fields: dict[str, int], odd: list[Row], decimal: str | None) -> None:
    """Rows that stay, though part of the evidence is against them."""
    counts = list(map(_cell_count, table.rows))
    if len(counts) > 2 and counts[-1] == 1 and min(counts[:-1]) > 2:
        if table.rows[-1].cells[fields["id"]] is not None:
            table.warnings.append(Fault(table.rows[-1].place, f"has only one cell; {_ADVICE}"))
    elif odd and ("variant" in fields or "quantity" in fields):
        label = quote(odd[0].cells[fields["id"]])
        cause = (
            f"{label} is unlike the other ids and names no product{likewise(odd[1:])}; {_ADVICE}"
        )
        table.warnings.append(Fault(odd[0].place, cause))
    elif "quantity" in fields and len(counts) > 2:
        cells = table.column(fields["quantity"])
        *above, last = map(NumberColumn(cells, decimal).get, cells)
        *ids, label = map(str, table.column(fields["id"]))
        if last == sum(filter(None, above)) and (
            ("variant" in fields and table.rows[-1].cells[fields["variant"]] is None)
            or _shape(label) not in map(_shape, ids)
            or ("9" not in _shape(label) and (len(ids) > 2 or len(label) not in map(len, ids)))
        ):
            cause = f"the quantity of {quote(label)} is the sum of all the others; {_ADVICE}"
            table.warnings.append(Fault(table.rows[-1].place, cause))
