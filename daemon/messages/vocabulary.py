"""Do orders use the words that their line knows? A misspelt one would slip past its rule."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import lru_cache
from itertools import chain, islice

from daemon import limits
from daemon.config import LineConfig
from daemon.errors import Fault, InputError, nearest, unknown
from daemon.messages.order import Order
from daemon.text import fold, quote

_ALIKE = 0.7
_COMPARISONS = 3000
PlaceOf = Callable[[int, str], str]
"""Names a field of the order with this index."""


def check_against_line(orders: Sequence[Order], line: LineConfig, place_of: PlaceOf) -> list[Fault]:
    """Warnings for words that just miss a rule. Raises for an option outside the line's list."""
    if line.options is not None:
        listed = line.options
        strays = _options_outside(orders, frozenset(map(fold, listed)))
        faults = [
            Fault(place_of(number, "options"), unknown(name, listed, "option"))
            for number, name in strays[: min(limits.FAULTS, _affordable(listed))]
        ]
        if faults:
            raise InputError(*faults)
    warnings = chain(_unread_options(orders, line, place_of), _near_misses(orders, line, place_of))
    return list(islice(warnings, limits.FAULTS))


def _affordable(known: Collection[str]) -> int:
    """How many names can be compared with all the known ones while intake waits."""
    return max(1, _COMPARISONS // max(1, len(known)))


@lru_cache(maxsize=4096)
def _resembled(name: str, read: frozenset[str]) -> str | None:
    return nearest(name, read, _ALIKE)


def _options_outside(orders: Sequence[Order], known: frozenset[str]) -> list[tuple[int, str]]:
    strays: dict[str, tuple[int, str]] = {}
    for number, order in enumerate(orders):
        for name in order.options:
            if fold(name) not in known:
                strays.setdefault(fold(name), (number, name))
        if len(strays) >= limits.OPTIONS:
            break
    return list(strays.values())[: limits.OPTIONS]


def _unread_options(
    orders: Sequence[Order], line: LineConfig, place_of: PlaceOf
) -> Iterator[Fault]:
    read = line.options_read
    strays = _options_outside(orders, read)
    # A plant has many options that no rule reads; those that resemble one come first.
    closest = {name: _resembled(name, read) for _, name in strays[: _affordable(read)]}
    strays.sort(key=lambda stray: closest.get(stray[1]) is None)
    shown = limits.FAULTS // 2
    for number, name in strays[:shown]:
        question = f"; is it {quote(closest[name])}?" if closest.get(name) else ""
        yield Fault(place_of(number, "options"), f"no rule reads option {quote(name)}{question}")
    if rest := strays[shown:]:
        names = ", ".join(quote(name) for _, name in rest)
        yield Fault(place_of(rest[0][0], "options"), f"nor does any read {names}")


def _near_misses(orders: Sequence[Order], line: LineConfig, place_of: PlaceOf) -> Iterator[Fault]:
    """Unlike options, variants and the values of attributes must match in their case too."""
    named = {("", part.variant) for part in line.selectors if part.variant}
    named.update(pair for part in line.selectors for pair in part.attributes.items())
    by_form = {(key, fold(value)): value for key, value in named}
    read = line.attributes_read
    for number, order in enumerate(orders):
        for key, value in (("", order.variant), *order.attributes.items()):
            if (key, value) in named or (key and key not in read):
                continue
            named.add((key, value))
            if (meant := by_form.setdefault((key, fold(value)), value)) != value:
                cause = f"{quote(value)} and {quote(meant)} are spelt differently and do not match"
                yield Fault(place_of(number, f"attributes.{key}" if key else "variant"), cause)
    given = {key for order in orders for key in order.attributes}
    for key in sorted(read - given) if orders else ():
        closest = nearest(key, islice(given - read, limits.ATTRIBUTES), _ALIKE)
        question = f"; is it {quote(closest)}?" if closest else ""
        yield Fault("orders", f"a rule reads attribute {quote(key)}, but no order has it{question}")
