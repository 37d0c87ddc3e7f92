"""Do orders use the words that their line knows? A misspelt one would slip past its rule."""

from collections.abc import Callable, Sequence

from daemon import limits
from daemon.config import LineConfig
from daemon.errors import Fault, InputError, nearest, unknown
from daemon.messages.incoming import Order
from daemon.text import fold, quote

_ALIKE = 0.7


def check_against_line(
    orders: Sequence[Order], line: LineConfig, place_of: Callable[[int], str]
) -> list[Fault]:
    """Warnings for options that no rule reads. Raises for one outside the line's own list."""
    read = line.options_read
    known = read if line.options is None else frozenset(map(fold, line.options))
    strays: dict[str, tuple[int, str]] = {}
    for number, order in enumerate(orders):
        for name in order.options:
            if fold(name) not in known:
                strays.setdefault(fold(name), (number, name))
    found = [(f"{place_of(number)}.options", name) for number, name in strays.values()]
    if found and line.options is not None:
        listed = line.options
        raise InputError(
            *(
                Fault(place, unknown(name, listed, "option"))
                for place, name in found[: limits.FAULTS]
            )
        )
    return [Fault(place, _unread(name, read)) for place, name in found[: limits.FAULTS]]


def _unread(name: str, read: frozenset[str]) -> str:
    closest = nearest(name, read, _ALIKE)
    return f"no rule reads option {quote(name)}" + (f"; is it {quote(closest)}?" if closest else "")
