"""Rules that match no order, though the orders show what was meant, in another place.

A rule whose option is simply not ordered today finds no such place, and stays quiet.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from daemon.config import LineConfig
from daemon.dates import looks_like_date
from daemon.errors import Fault
from daemon.messages.order import Order
from daemon.text import bare_words, fold, quote

PlaceOf = Callable[[int, str], str]
"""Names a field of the order with this index."""
Advice = Callable[[str, str], str]
"""Says how to get into the first field what stands in the second. "options.NAME" is one option."""

_SEARCHED = 2000
"""Different values of one field. Intake waits for the search."""
_DATES_TRIED = 5
_NO = frozenset(("0", "no", "n", "false", "none", "nein", "non", "-"))
_WITHOUT = frozenset(("no", "not", "without", "ohne", "kein", "keine", "sans", "sin", "senza"))
_LONGEST = 4
"""Words that one name may be written in."""


class Wish(NamedTuple):
    """A value that a rule looks for in a field: "options", "variant" or "attributes.NAME"."""

    field: str
    value: str


def wishes_of(line: LineConfig) -> dict[Wish, str]:
    """What the line's rules look for, each with the name of a rule that does."""
    wishes: dict[Wish, str] = {}
    for rule in line.rules:
        own = [Wish("options", option) for option in sorted(rule.options_read())]
        for part in rule.selectors():
            own += [Wish("variant", part.variant)] if part.variant else []
            own += [Wish(f"attributes.{key}", value) for key, value in part.attributes.items()]
        if by := getattr(rule, "by", None):
            costs = getattr(rule, "costs", {})
            values = [*costs, *(value for row in costs.values() for value in row)]
            own += [Wish(by if by == "variant" else f"attributes.{by}", each) for each in values]
        for wish in own:
            wishes.setdefault(wish, rule.name)
    return wishes


def values_of(orders: Sequence[Order]) -> dict[str, dict[str, int]]:
    """Each field's different values, with the index of the first order that has them."""
    fields: dict[str, dict[str, int]] = {"options": {}, "variant": {}}
    for number, order in enumerate(orders):
        for name in order.options:
            fields["options"].setdefault(name, number)
        if order.variant:
            fields["variant"].setdefault(order.variant, number)
        for key, value in order.attributes.items():
            fields.setdefault(f"attributes.{key}", {}).setdefault(value, number)
    return fields


def spoken(field: str) -> str:
    key = field.removeprefix("attributes.")
    return {"options": "option", "variant": "variant"}.get(field) or f"attribute {quote(key)}"


def misplaced(
    fields: dict[str, dict[str, int]],
    wishes: dict[Wish, str],
    line: LineConfig,
    place_of: PlaceOf,
    advice: Advice,
) -> Iterator[Fault]:
    options = set(map(fold, fields["options"]))
    met = {
        wish
        for wish in wishes
        if wish.value in (options if wish.field == "options" else fields.get(wish.field, ()))
    }
    # Once a field holds some value that the rules know, it is the right one. Options are many.
    served = {wish.field for wish in met} - {"options"}
    sought: dict[str, list[Wish]] = {}
    for wish in wishes:
        letters = "".join(bare_words(wish.value))
        # A small number turns up anywhere by chance.
        by_chance = wish.value.isdigit() and len(wish.value) < 3
        if letters and wish not in met and wish.field not in served and not by_chance:
            sought.setdefault(letters, []).append(wish)
    if not sought:
        return
    own = {*(wish.value for wish in wishes), *map(fold, line.options or ())}
    told: set[tuple[str, str]] = set()
    for source, value, number, is_name in _texts(fields):
        for letters, whole in phrases(value):
            for wish in sought.get(letters, ()):
                if (
                    (wish.field, source) in told
                    or (not whole and (value in own or fold(value) in own))
                    or (is_name and wish.field != "options")
                    or (is_name and not whole and not _are_short(fields[source]))
                    or not _may_hold(source, wish, whole, fields)
                ):
                    continue
                told.add((wish.field, source))
                where = "a value of" if whole else f"part of {quote(value)} in"
                found = f"{where} {_the(source)}"
                if is_name:
                    found = f"{'the' if whole else 'in the'} name of {spoken(source)}"
                    cure = advice(f"options.{wish.value}", source)
                elif source == wish.field == "options":
                    cure = advice(f"options.{wish.value}", f"options.{value}")
                elif source == wish.field:
                    cure = "correct the rule, or the orders"
                else:
                    cure = advice(wish.field, source)
                cause = (
                    f"rule {quote(wishes[wish])} finds no order with {spoken(wish.field)} "
                    f"{quote(wish.value)}, but that is {found}"
                )
                yield Fault(place_of(number, source), f"{cause}; {cure}")


def phrases(text: str) -> Iterator[tuple[str, bool]]:
    """Each run of words without its spaces, and whether it is the whole text.

    "Sun roof" may mean a sunroof, but "no sunroof" does not.
    """
    words = bare_words(text)
    yield "".join(words), True
    for start in range(len(words)):
        if not start or words[start - 1] not in _WITHOUT:
            for end in range(start + 1, min(start + _LONGEST, len(words) - (not start)) + 1):
                yield "".join(words[start:end]), False


def _are_short(values: Iterable[str]) -> bool:
    """Like ticks, and unlike what "sunroof supplier" holds."""
    return all(len(value) <= len("false") for value in values)


def _the(field: str) -> str:
    return f"the {field}" if field in ("options", "variant") else spoken(field)


def _texts(fields: dict[str, dict[str, int]]) -> Iterator[tuple[str, str, int, bool]]:
    """Each value with its field and order; and each attribute's name, where it says yes."""
    budget = max(1, 10 * _SEARCHED // len(fields))
    for source, values in fields.items():
        for value, number in islice(values.items(), min(budget, _SEARCHED)):
            yield source, value, number, False
        if source.startswith("attributes."):
            affirmed = (number for value, number in values.items() if fold(value) not in _NO)
            for number in islice(affirmed, 1):
                yield source, source.removeprefix("attributes."), number, True


def _may_hold(source: str, wish: Wish, whole: bool, fields: dict[str, dict[str, int]]) -> bool:
    if source == wish.field:
        return not whole  # Another spelling in the right field has a warning of its own.
    if wish.field == "options" or not fields.get(wish.field):
        return True
    if wish.field == "variant":
        return whole
    # Black seats are no sign that black paint is misplaced; a column "colour name" is.
    return whole and wish.field.removeprefix("attributes.") in source


def missing_due_times(
    orders: Sequence[Order],
    fields: dict[str, dict[str, int]],
    line: LineConfig,
    place_of: PlaceOf,
    advice: Advice,
) -> Iterator[Fault]:
    rule = next((rule for rule in line.rules if rule.reads_due_slots), None)
    if rule is None or any(order.due for order in orders):
        return
    for source, values in fields.items():
        dated = [n for value, n in islice(values.items(), _DATES_TRIED) if looks_like_date(value)]
        if source.startswith("attributes.") and 2 * len(dated) >= min(len(values), _DATES_TRIED):
            cause = (
                f"rule {quote(rule.name)} finds no order with a due time, "
                f"but {spoken(source)} holds dates"
            )
            yield Fault(place_of(dated[0], source), f"{cause}; {advice('due', source)}")
