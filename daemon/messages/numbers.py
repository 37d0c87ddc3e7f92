"""The attributes that a line's rules and parts read as numbers."""

import re
from collections.abc import Iterator, Sequence

from daemon.config import LineConfig
from daemon.errors import Fault, nearest
from daemon.messages.order import Order
from daemon.messages.unmatched import PlaceOf
from daemon.text import counted, fold, quote
from solver import Selector, Unit
from solver.unit import LARGEST_NUMBER

_SIMILAR = 0.6
_MAYBE_THOUSANDS = re.compile(r"\+?[1-9][0-9]{0,2},[0-9]{3}")


def faulty_numbers(orders: Sequence[Order], line: LineConfig, place_of: PlaceOf) -> Iterator[Fault]:
    """One fault for each attribute, at the first order that needs its number and has none."""
    readers: dict[str, dict[str, Selector | None]] = {}
    for part in line.parts or ():
        if part.attribute:
            readers[part.attribute] = {"the line's list of parts": None}
    for rule in line.rules:
        for name in sorted(rule.numbers_read()):
            readers.setdefault(name, {})[f"rule {quote(rule.name)}"] = rule.units
    units = [
        Unit(order.variant, frozenset(map(fold, order.options)), order.attributes)
        for order in (orders if readers else ())
    ]
    for name, own in readers.items():
        faulty = [
            (index, flaw, reader)
            for index, unit in enumerate(units)
            if (flaw := _flaw(unit, name)) and (reader := _first_reader(own, unit))
        ]
        if faulty:
            index, flaw, reader = faulty[0]
            cause = (
                f"{reader} needs a number in attribute {quote(name)}, "
                f"but order {quote(orders[index].id)} has {flaw}"
            )
            if others := len(faulty) - 1:
                cause += f" ({counted(others, 'more order')} likewise)"
            given = orders[index].attributes
            unread = set(given) - line.attributes_read
            if name not in given and (meant := nearest(name, unread, _SIMILAR)):
                cause += f"; is it {quote(meant)}?"
            yield Fault(place_of(index, f"attributes.{name}"), cause)


def _first_reader(readers: dict[str, Selector | None], unit: Unit) -> str | None:
    return next((name for name, own in readers.items() if own is None or own.matches(unit)), None)


def _flaw(unit: Unit, name: str) -> str | None:
    if (text := unit.attributes.get(name)) is None:
        return "none"
    if _MAYBE_THOUSANDS.fullmatch(text):
        return f"{quote(text)}, which may be {text.replace(',', '.')} or {text.replace(',', '')}"
    try:
        return None if unit.number(name) >= 0 else f"{quote(text)}, which is below 0"
    except ValueError:
        return f"{quote(text)}, which is no number from 0 to {LARGEST_NUMBER:,}"
