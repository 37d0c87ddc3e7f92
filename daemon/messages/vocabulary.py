"""Do orders use the words that their line knows? A misspelt one would slip past its rule."""

from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from itertools import chain, islice

from daemon import limits
from daemon.config import LineConfig
from daemon.errors import Fault, InputError, nearest, unknown
from daemon.messages.numbers import faulty_numbers
from daemon.messages.order import Order
from daemon.messages.unmatched import (
    Advice,
    PlaceOf,
    Wish,
    misplaced,
    missing_due_times,
    phrases,
    values_of,
    wishes_of,
)
from daemon.text import bare_words, fold, quote

_ALIKE = 0.7
_COMPARISONS = 3000
_MISTYPED = 0.8
_SHORTEST_MISTYPED = 5


def _for_a_sender(field: str, source: str) -> str:
    if source.startswith("options."):
        return "send each option as an entry of its own"
    return f"send it under {quote('options' if field.startswith('options.') else field)}"


def check_against_line(
    orders: Sequence[Order], line: LineConfig, place_of: PlaceOf, advice: Advice = _for_a_sender
) -> list[Fault]:
    """Warnings for words that just miss a rule.

    Raises for an option outside the line's list, and for a number that is missing or unreadable.
    """
    if line.options is not None:
        listed = line.options
        strays = _options_outside(orders, frozenset(map(fold, listed)))
        faults = [
            Fault(place_of(number, "options"), unknown(name, listed, "option"))
            for number, name in strays[: min(limits.FAULTS, _affordable(listed))]
        ]
        if faults:
            raise InputError(*faults)
    if faults := list(islice(faulty_numbers(orders, line, place_of), limits.FAULTS)):
        raise InputError(*faults)
    fields, wishes = values_of(orders), wishes_of(line)
    warnings = chain(
        misplaced(fields, wishes, line, place_of, advice),
        missing_due_times(orders, fields, line, place_of, advice),
        _unread_options(orders, fields, line, place_of, advice),
        _near_misses(fields, wishes, line, place_of),
        _missing_fields(orders, fields, wishes, line),
    )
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
    orders: Sequence[Order],
    fields: dict[str, dict[str, int]],
    line: LineConfig,
    place_of: PlaceOf,
    advice: Advice,
) -> Iterator[Fault]:
    read = line.options_read
    strays = _options_outside(orders, read)
    # An option that some orders have may yet be lost in others, inside a list that was not parted.
    ordered = {_outline(name): name for name in fields["options"] if fold(name) in read}
    inside = {
        name: ordered[letters]
        for _, name in (strays if line.options is None else ())
        for letters, whole in phrases(name)
        if letters in ordered and not whole
    }
    # A plant has many options that no rule reads; those that resemble one come first.
    closest = {name: _resembled(name, read) for _, name in strays[: _affordable(read)]}
    strays.sort(key=lambda stray: stray[1] not in inside and closest.get(stray[1]) is None)
    shown = limits.FAULTS // 2
    for number, name in strays[:shown]:
        question = f"; is it {quote(closest[name])}?" if closest.get(name) else ""
        if part := inside.get(name):
            cure = advice(f"options.{part}", f"options.{name}")
            question = f"; it holds {quote(part)}, and is not counted as that; {cure}"
        yield Fault(place_of(number, "options"), f"no rule reads option {quote(name)}{question}")
    if rest := strays[shown:]:
        names = ", ".join(quote(name) for _, name in rest)
        yield Fault(place_of(rest[0][0], "options"), f"nor does any read {names}")


def _near_misses(
    fields: dict[str, dict[str, int]], wishes: dict[Wish, str], line: LineConfig, place_of: PlaceOf
) -> Iterator[Fault]:
    """Unlike options, variants and the values of attributes must match to the letter."""
    for field in ("variant", *(f"attributes.{key}" for key in sorted(line.attributes_read))):
        values = fields.get(field, {})
        named = dict.fromkeys(wish.value for wish in wishes if wish.field == field)
        by_outline = {_outline(value): value for value in named}
        by_singular = {
            outline.removesuffix("s"): value
            for outline, value in by_outline.items()
            if value not in values and len(outline) > 2
        }
        by_case = {fold(value): value for value in named}
        absent = frozenset(value for value in named if value not in values and _is_word(value))
        comparisons = _affordable(absent) if absent else 0
        for count, (value, number) in enumerate(values.items()):
            if value in named:
                continue
            meant = by_case.setdefault(fold(value), value)
            if meant == value and named:
                meant = by_outline.get(_outline(value), value)
            if meant == value and value[-1:].islower():
                meant = by_singular.get(_outline(value).removesuffix("s"), value)
            if meant == value and count < comparisons and _is_word(value):
                meant = nearest(value, absent, _MISTYPED) or value
            if meant != value:
                cause = f"{quote(value)} and {quote(meant)} are spelt differently and do not match"
                yield Fault(place_of(number, field), cause)


def _outline(value: str) -> str:
    """What is left without case, accents, punctuation, spaces and leading zeros."""
    return "".join(bare_words(value)).lstrip("0") or value


def _is_word(value: str) -> bool:
    """A word with one wrong letter is mistyped. A code with one is another code."""
    return len(value) >= _SHORTEST_MISTYPED and value.isalpha() and not value.isupper()


def _missing_fields(
    orders: Sequence[Order],
    fields: dict[str, dict[str, int]],
    wishes: dict[Wish, str],
    line: LineConfig,
) -> Iterator[Fault]:
    if not orders:
        return
    read = line.attributes_read
    given = {key for order in orders for key in order.attributes}
    for key in sorted(read - given):
        closest = nearest(key, islice(given - read, limits.ATTRIBUTES), _ALIKE)
        question = f"; is it {quote(closest)}?" if closest else ""
        yield Fault("orders", f"a rule reads attribute {quote(key)}, but no order has it{question}")
    if not fields["variant"] and any(wish.field == "variant" for wish in wishes):
        yield Fault("orders", "a rule reads the variant, but no order has one")
