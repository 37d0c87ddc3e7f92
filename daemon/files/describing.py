"""What became of each column, for people to check."""

from collections.abc import Iterator, Sequence

from daemon.files.headers import ATTRIBUTE_PREFIX, Headers
from daemon.files.layout import Layout
from daemon.files.table import Table
from daemon.files.workload import Column
from daemon.messages import Order
from daemon.text import fold, shorten

_EXAMPLES = 3
_INTERPRETED = ("quantity", "due", "priority")


def describe(
    table: Table, known: Headers, layout: Layout, orders: Sequence[Order]
) -> Iterator[Column]:
    for column, header in enumerate(table.headers):
        values = dict.fromkeys(map(str, _values(table, layout, column, orders)))
        if header or values:
            examples = [shorten(value, 24) for value in list(values)[:_EXAMPLES]]
            uses = ", ".join(_uses(header, column, known, layout))
            yield Column(header, uses or "left out", examples, len(values))


def _values(table: Table, layout: Layout, column: int, orders: Sequence[Order]) -> list[object]:
    """As they were read, since a number, date or list can be misread under the right header."""
    if not (cells := table.filled(column)):
        return []
    if layout.option_lists == [column] and not layout.ticks:
        return [name for order in orders for name in order.options]
    for name in _INTERPRETED:
        if layout.fields.get(name) == column:
            return [value for order in orders if (value := getattr(order, name)) is not None]
    return cells


def _uses(header: str, column: int, known: Headers, layout: Layout) -> Iterator[str]:
    yield from (name for name, own in layout.fields.items() if own == column and name != "options")
    if column in layout.option_lists:
        yield "options"
    for name, own in layout.ticks.items():
        if own == column:
            yield "option" if name == header else f"option {name}"
    if column in layout.parts:
        yield f"part of {layout.parts[column]}"
    for name, own in layout.attributes.items():
        if own == column:
            renamed = "" if name == fold(header).removeprefix(ATTRIBUTE_PREFIX) else f" {name}"
            unread = "" if name in known.attributes else " that no rule reads"
            yield f"attribute{renamed}{unread}"
