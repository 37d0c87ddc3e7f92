"""Columns that were read in one way, and may have been meant in another."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from daemon.errors import Fault
from daemon.files import words
from daemon.files.cells import NumberColumn, is_nothing
from daemon.files.headers import Headers, column_flag
from daemon.files.layout import Layout
from daemon.files.table import Table
from daemon.messages import Order
from daemon.text import counted, fold, quote

_COUNT = re.compile(r"(0|[1-9][0-9]{0,3}|[1-9][0-9]?[.,' ][0-9]{3})([.,]0+)?( ?[^\W\d]{1,6}\.?)?")
_NAMED = 3


def doubts(
    table: Table, known: Headers, layout: Layout, orders: Sequence[Order], is_sequence: bool
) -> Iterator[Fault]:
    spare = [
        column
        for column in layout.attributes.values()
        if not (known.is_spoken_for(table.headers[column]) or column in layout.parts)
    ]
    causes = list(_outranked(table, known, layout, spare))
    causes += _options_elsewhere(table, known, layout, spare, orders)
    if "slot" not in layout.fields and not _is_given("quantity", table, layout):
        causes += _possible_quantities(table, known, spare)
    if not any(order.variant for order in orders):
        causes += _possible_variants(table, known, layout, spare, () if is_sequence else orders)
    return (Fault(table.place, cause) for cause in causes)


def _is_given(name: str, table: Table, layout: Layout) -> bool:
    return name in layout.fields and bool(table.filled(layout.fields[name]))


def _outranked(table: Table, known: Headers, layout: Layout, spare: list[int]) -> Iterator[str]:
    """Two columns have a usual header of one field."""
    for column in spare:
        header = table.headers[column]
        for name in known.fields([header]).keys() & {"due", "quantity", "options", "variant"}:
            if name not in layout.fields:
                continue
            winner = table.headers[layout.fields[name]]
            cause = (
                f"{quote(header)} was read as an attribute; "
                f"{quote(winner)} alone gives the field {quote(name)}"
            )
            if name == "quantity":
                yield cause
            elif name != "variant":
                yield f"{cause}; {column_flag(name, winner, header)} joins the two"
            elif "variant" not in known.mapped and _tells_more(table, column, layout.fields[name]):
                yield f"{cause}; to level by both, give {column_flag(name, header, winner)}"


def _tells_more(table: Table, column: int, other: int) -> bool:
    pairs = {(str(row.cells[other]), str(row.cells[column])) for row in table.rows}
    return len(pairs) > len({first for first, _ in pairs})


def _options_elsewhere(
    table: Table, known: Headers, layout: Layout, spare: list[int], orders: Sequence[Order]
) -> Iterator[str]:
    """A rule that finds its option in some orders looks well, though it misses it in others."""
    found = known.line.options_read & {fold(name) for order in orders for name in order.options}
    lists = [table.headers[column] for column in layout.option_lists]
    for name, column in layout.attributes.items():
        if not found or column not in spare:
            continue
        values = {order.attributes.get(name, "") for order in orders}
        named = {value for value in values if fold(value) in found}
        for order in orders if named else ():
            value = order.attributes.get(name, "")
            if value in named and fold(value) not in map(fold, order.options):
                header = table.headers[column]
                yield (
                    f"{quote(order.id)} has {quote(value)} under {quote(header)}, which was read "
                    f"as an attribute; to count it, give {column_flag('options', *lists, header)}"
                )
                break


def _possible_quantities(table: Table, known: Headers, spare: list[int]) -> Iterator[str]:
    """A quantity under a header of the plant's own would turn every order into one unit."""
    named = [column for column in spare if words.QUANTITY.is_named(table.headers[column])]
    mentioned = [
        column
        for column in spare
        if words.QUANTITY.is_mentioned(table.headers[column])
        and any(str(cell)[0].isdigit() for cell in table.filled(column))
    ]
    likely = [column for column in named if column in mentioned] or mentioned
    choices = []
    for column in likely or [each for each in spare if _may_count_units(table, each)]:
        cells, header = table.filled(column), table.headers[column]
        counts = list(map(NumberColumn(cells, known.settings.decimal).get, cells))
        total = "" if None in counts else f" ({counted(sum(filter(None, counts)), 'unit')})"
        choices.append(
            f"if {quote(header)} is the quantity{total}, give {column_flag('quantity', header)}"
        )
    if choices:
        yield "; ".join(["each row is one unit", *choices[:_NAMED]])


def _may_count_units(table: Table, column: int) -> bool:
    """Plants, years and running numbers are whole numbers too, but not like these."""
    cells = [str(cell) for cell in table.filled(column) if not is_nothing(cell)]
    if words.CODE.is_mentioned(table.headers[column]) or not all(map(_COUNT.fullmatch, cells)):
        return False
    numbers = [int(cell) for cell in cells if cell.isdigit()]
    if len(numbers) < len(cells):
        return all(not cell[-1].isalpha() or " " in cell for cell in cells)
    if words.AMOUNT.is_named(table.headers[column]):
        return max(numbers, default=0) > 1
    steps = {second - first for first, second in pairwise(numbers)}
    running = len(numbers) > 3 and steps in ({1}, {10})
    return max(numbers, default=0) > 1 and min(numbers) < 1000 and not running


def _possible_variants(
    table: Table, known: Headers, layout: Layout, spare: list[int], orders: Sequence[Order]
) -> Iterator[str]:
    """No order has a variant, so units differ only in the options that rules read."""
    products = [column for column in spare if words.PRODUCT.is_named(table.headers[column])]
    # Without a line, the options are yet to be given their rules.
    read = known.line.options_read
    mixes = {
        frozenset(name for name in map(fold, order.options) if name in read or not known.line.rules)
        for order in orders
    }
    varied = [column for column in spare if len(set(map(str, table.filled(column)))) > 1]
    in_lots = any(order.quantity > 1 for order in orders)
    if len(orders) > 1 and len(mixes) == 1 and (products or varied or in_lots):
        header = table.headers[products[0] if products else layout.fields["id"]]
        flag = column_flag("variant", header) if products or in_lots else "--column variant=HEADER"
        by = f"by {quote(header)}" if products or in_lots else "by a column"
        yield f"no order has a variant, so nothing is levelled; to level {by}, give {flag}"
        return
    for column in products:
        header = table.headers[column]
        flag = column_flag("variant", header)
        yield f"{quote(header)} was read as an attribute; to level by it, give {flag}"
