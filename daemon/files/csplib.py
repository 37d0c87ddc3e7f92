"""CSPLib problem 001: three lines of sizes and ratios, then one line for each class of cars."""

import re
from typing import NamedTuple

from daemon import limits
from daemon.errors import Fault, InputError
from daemon.files.workload import Workload, own_line
from daemon.messages import Order
from daemon.text import counted, quote
from solver import Ratio, Selector

_COMMENT = re.compile(r"(?:#|%|//).*")
_NUMBER = re.compile(r"[0-9]{1,9}")
_SIZES = re.compile(r"[0-9]+\s+[0-9]+\s+[0-9]+")


class _Row(NamedTuple):
    place: str
    numbers: list[int]


def is_csplib(text: str) -> bool:
    """Whether it starts, after any comments, with three numbers."""
    lines = (_COMMENT.sub("", line).strip() for line in text[:100_000].splitlines())
    return bool(_SIZES.fullmatch(next(filter(None, lines), "")))


def read_csplib(text: str) -> Workload:
    sizes, *rows = _rows(text)
    car_count, option_count, class_count = sizes.numbers
    for count, limit, noun in (
        (car_count, limits.UNITS, "car"),
        (option_count, limits.OPTIONS, "option"),
    ):
        if count > limit:
            raise InputError(Fault(sizes.place, f"{counted(count, noun)}; the limit is {limit:,}"))
    rules = _rules(sizes, rows[:2]) if option_count else []
    classes = rows[2:] if option_count else rows
    orders = _orders(classes, [rule.name for rule in rules])
    found = sum(order.quantity for order in orders)
    if (len(classes), found) != (class_count, car_count):
        cause = (
            f"announces {car_count} cars in {class_count} classes, "
            f"but the file has {found} in {len(classes)}"
        )
        raise InputError(Fault(sizes.place, cause))
    if not orders:
        raise InputError(Fault(sizes.place, "announces no cars"))
    return Workload(orders, own_line(rules, (rule.name for rule in rules)))


def _rows(text: str) -> list[_Row]:
    rows = []
    for number, line in enumerate(text.splitlines(), 1):
        words = _COMMENT.sub("", line).split()
        for word in words:
            if not _NUMBER.fullmatch(word):
                cause = f"{quote(word)} is not a whole number of at most nine digits"
                raise InputError(Fault(f"line {number}", cause))
        if words:
            rows.append(_Row(f"line {number}", [int(word) for word in words]))
        if len(rows) > limits.ROWS:
            raise InputError(f"has more lines than the limit of {limits.ROWS:,}")
    return rows


def _rules(sizes: _Row, rows: list[_Row]) -> list[Ratio]:
    option_count = sizes.numbers[1]
    lengths = [len(row.numbers) for row in rows]
    if not rows or lengths[0] == option_count + 2:
        cause = (
            "the two ratio lines are missing: after the first line must come each option's "
            "most cars in a window (H), and then each option's window length (N)"
        )
        raise InputError(Fault((rows or [sizes])[0].place, cause))
    if lengths[1:] in ([], [option_count + 2]):
        raise InputError(Fault(rows[-1].place, "one of the two ratio lines is missing"))
    for row in rows:
        if len(row.numbers) != option_count:
            cause = f"a ratio line needs {counted(option_count, 'number')}, not {len(row.numbers)}"
            raise InputError(Fault(row.place, cause))
    return [
        _ratio(f"o{number}", at_most, of, rows[1].place)
        for number, (at_most, of) in enumerate(zip(rows[0].numbers, rows[1].numbers, strict=True))
    ]


def _ratio(option: str, at_most: int, of: int, place: str) -> Ratio:
    if not 1 <= of <= limits.WINDOW or at_most > of:
        cause = f"{at_most} of {of} is no ratio for option {option}"
        raise InputError(Fault(place, f"{cause}; N must be at least H, and 1 to {limits.WINDOW:,}"))
    return Ratio(name=option, units=Selector(option=option), at_most=at_most, of=of)


def _orders(rows: list[_Row], options: list[str]) -> list[Order]:
    orders = []
    seen: set[int] = set()
    for place, numbers in rows:
        if len(numbers) != len(options) + 2:
            cause = f"a class needs its number, its count and {counted(len(options), 'option')}"
            raise InputError(Fault(place, f"{cause}, but has {counted(len(numbers), 'number')}"))
        name, count, *flags = numbers
        if name in seen:
            raise InputError(Fault(place, f"class {name} appears twice"))
        if count > limits.UNITS:
            raise InputError(Fault(place, f"{count:,} cars; the limit is {limits.UNITS:,}"))
        if max(flags, default=0) > 1:
            raise InputError(Fault(place, f"an option is 0 or 1, not {max(flags)}"))
        seen.add(name)
        if count:
            fitted = tuple(option for option, flag in zip(options, flags, strict=True) if flag)
            orders.append(Order(id=str(name), variant=str(name), options=fitted, quantity=count))
    return orders
