"""Orders that take several rows, and order numbers that several orders share."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from daemon.errors import Fault, InputError
from daemon.files import words
from daemon.files.cells import NumberColumn
from daemon.files.headers import Headers, column_flag
from daemon.files.layout import Layout, join_columns
from daemon.files.table import Row, Table, likewise
from daemon.text import bare_words, counted, fold, quote

Group = list[Row]
"""The rows of one order. The first has its id."""


def group_rows(table: Table, known: Headers, layout: Layout, is_sequence: bool) -> list[Group]:
    """In a sequence an id comes again for each unit, so only rows without one are merged."""
    groups = _with_continuations(table, known, layout)
    if is_sequence or not (repeats := _repeats(groups, layout)):
        return groups
    if (item := _item_column(table, known, layout, repeats)) is not None:
        headers = [table.headers[column] for column in (layout.fields["id"], item)]
        join_columns(table, layout, "id", [layout.fields["id"], item])
        cause = (
            f"{quote(headers[0])} repeats, so the ids are made of it and {quote(headers[1])}, "
            f"as in {quote(repeats[0][0].cells[-1])}; to have such ids in every file, give "
            f"{column_flag('id', *headers)}"
        )
        table.warnings.append(Fault(table.place, cause))
        if not (repeats := _repeats(groups, layout)):
            return groups
    _drop_option_details(table, known, layout, repeats)
    if clashes := [rows for rows in repeats if not _differ_in_options(rows, layout)]:
        raise InputError(_repeated_id(table, layout, clashes))
    merged: dict[str, Group] = {}
    for group in groups:
        label = group[0].cells[layout.fields["id"]]
        merged.setdefault(f"\0{group[0].place}" if label is None else str(label), []).extend(group)
    later = [row for rows in repeats for row in rows[1:]]
    cause = f"was read as one more option of the order in {repeats[0][0].place}"
    table.warnings.append(Fault(later[0].place, cause + likewise(later[1:])))
    return list(merged.values())


def _with_continuations(table: Table, known: Headers, layout: Layout) -> list[Group]:
    """A row with no field but options belongs to the order above, as Odoo writes components."""
    own = [column for name, column in layout.fields.items() if name != "options"]
    groups: list[Group] = []
    continued: list[Row] = []
    unread: dict[int, list[Row]] = {}
    for row in table.rows:
        if table.keyed or not groups or any(row.cells[column] is not None for column in own):
            groups.append([row])
            continue
        groups[-1].append(row)
        if any(row.cells[column] is not None for column in layout.option_columns):
            continued.append(row)
        for name, column in layout.attributes.items():
            first = groups[-1][0]
            if row.cells[column] not in (None, first.cells[column]):
                if name in known.attributes:
                    cause = f"has no id, and differs from {first.place}, which it would continue"
                    raise InputError(Fault(table.place_of(row, column), cause))
                unread.setdefault(column, []).append(row)
    if continued:
        cause = f"has no id, so its options went to the order above{likewise(continued[1:])}"
        table.warnings.append(Fault(continued[0].place, cause))
    for column, rows in unread.items():
        lists = [table.headers[each] for each in (*layout.option_lists, column)]
        cause = (
            f"{quote(rows[0].cells[column])} continues the order above and was left out"
            f"{likewise(rows[1:])}; if it is an option, give {column_flag('options', *lists)}"
        )
        table.warnings.append(Fault(table.place_of(rows[0], column), cause))
    return groups


def _repeats(groups: list[Group], layout: Layout) -> list[list[Row]]:
    """The rows of each id that comes more than once. A row with a quantity of 0 is no order."""
    by_id: dict[str, list[Row]] = {}
    quantity = layout.fields.get("quantity")
    for first, *_ in groups:
        label = first.cells[layout.fields["id"]]
        if label is not None and (quantity is None or not _is_zero(first.cells[quantity])):
            by_id.setdefault(str(label), []).append(first)
    return [rows for rows in by_id.values() if rows[1:]]


def _is_zero(cell: Any) -> bool:
    return cell is not None and not str(cell).strip("0.,")


def _differ(rows: Sequence[Row], column: int) -> bool:
    """A later row may leave empty what the first has said."""
    return any(row.cells[column] not in (None, rows[0].cells[column]) for row in rows)


def _are_distinct(rows: Sequence[Row], *columns: int) -> bool:
    return len({fold(str([row.cells[each] for each in columns])) for row in rows}) == len(rows)


def _facts(layout: Layout) -> list[int]:
    """The columns in which the rows of one order have to agree."""
    columns = {*layout.fields.values(), *layout.attributes.values()}
    return sorted(columns - layout.option_columns)


def _drop_option_details(
    table: Table, known: Headers, layout: Layout, repeats: list[list[Row]]
) -> None:
    """With a row for each option, "Option text" describes the option and not the order."""
    stems = {word for each in layout.option_lists for word in bare_words(table.headers[each])[:1]}
    for name, column in list(layout.attributes.items()):
        header = table.headers[column]
        belongs = any(fold(header).startswith(stem) for stem in stems)
        differs = any(_differ(rows, column) for rows in repeats)
        if belongs and differs and not known.is_spoken_for(header):
            del layout.attributes[name]


def _differ_in_options(rows: list[Row], layout: Layout) -> bool:
    """Whether this is one order with a row for each option."""
    cells = [[row.cells[column] for column in layout.option_lists] for row in rows]
    filled = [[cell for cell in each if cell is not None] for each in cells]
    return (
        all(len(each) == 1 and not set(str(each[0])) & set(",;|\n[") for each in filled)
        and _are_distinct(rows, *layout.option_lists)
        and not any(_differ(rows, column) for column in (*_facts(layout), *layout.ticks.values()))
    )


def _item_column(
    table: Table, known: Headers, layout: Layout, repeats: list[list[Row]]
) -> int | None:
    """The column that numbers an order's items.

    Operations and components are numbered too, but their rows agree in what is to be built.
    """
    differing = {
        name
        for name in ("variant", "quantity", "due")
        if name in layout.fields and any(_differ(rows, layout.fields[name]) for rows in repeats)
    }
    varying = {
        column
        for column in range(len(table.headers))
        if any(_differ(rows, column) for rows in repeats)
    }
    read_by_rules = {layout.attributes.get(name) for name in known.attributes}
    found = []
    for column in layout.attributes.values():
        # Two items may also be alike, or differ only in what a rule reads, such as the colour.
        if not (differing or varying - read_by_rules == {column}):
            continue
        cells = [row.cells[column] for rows in repeats for row in rows]
        read = NumberColumn(cells, known.settings.decimal).get
        items = [[read(row.cells[column]) or 0 for row in rows] for rows in repeats]
        named = words.ITEM.is_named(table.headers[column])
        counting = all(
            each[0] in (1, 10) and all(b - a == each[0] for a, b in pairwise(each))
            for each in items
        )
        if named and all(map(all, items)) and any(len(set(each)) > 1 for each in items):
            found.append((0, column))
        elif counting and "variant" in differing and "quantity" in layout.fields:
            found.append((1, column))
    return min(found)[1] if found else None


def _repeated_id(table: Table, layout: Layout, clashes: list[list[Row]]) -> Fault:
    """One fault for all of them, with the flags that may settle it."""
    first, second, *_ = clashes[0]
    id_column = layout.fields["id"]
    cause = f"{quote(first.cells[id_column])} is also the id of {first.place}"
    if clashes[1:]:
        cause += f" ({counted(len(clashes), 'id')} come more than once)"
    differing = [each for each in _facts(layout) if any(_differ(rows, each) for rows in clashes)]
    telling = [
        column
        for column in differing
        if column != layout.fields.get("quantity")
        and all(_are_distinct(rows, column) for rows in clashes)
    ]
    if telling:
        header = table.headers[telling[0]]
        flag = column_flag("id", table.headers[id_column], header)
        cause += f"; if each row is an order of its own, give {flag}"
    if differing and not set(differing) & set(layout.fields.values()):
        headers = [table.headers[column] for column in differing[:4]]
        flags = [column_flag("ignore", header) for header in headers]
        if not layout.option_lists:
            flags[0] = column_flag("options", headers[0])
        cause += f"; if each row is one option of the order, give {' '.join(flags)}"
    return Fault(second.place, cause)
