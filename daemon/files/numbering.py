"""From the numbers in a sequence's rows to its slots."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from daemon import limits
from daemon.errors import Fault, InputError

_ROUND = 5


class Entry(NamedTuple):
    """One row of a sequence."""

    place: str
    number: int | None
    order: int | None
    """Its index. None for an idle slot."""
    units: int


def number_slots(entries: Sequence[Entry]) -> tuple[dict[int, int | None], list[str]]:
    """The order in each slot, in the rows' order, and any doubt about the numbers."""
    entries, doubts = _without_steps(entries)
    slots: dict[int, int | None] = {}
    for entry in entries:
        first = entry.number or len(slots) + 1
        for number in range(first, first + entry.units):
            if number in slots:
                raise InputError(Fault(entry.place, f"slot {number} is already taken"))
            slots[number] = entry.order
    if slots and max(slots) - min(slots) >= limits.FILE_UNITS:
        raise InputError(f"its slots span more than the limit of {limits.FILE_UNITS:,}")
    return slots, doubts


def _without_steps(entries: Sequence[Entry]) -> tuple[Sequence[Entry], list[str]]:
    """Planners number 10, 20, 30 to leave room for insertions. That room is no idle slot."""
    ranked = sorted((entry.number, entry.units) for entry in entries if entry.number)
    steps = [second - first for (first, _), (second, _) in pairwise(ranked)]
    if not steps or 0 in steps or any(entry.order is None for entry in entries):
        return entries, []
    gaps = [step - units for step, (_, units) in zip(steps, ranked, strict=False)]
    ((step, count),) = Counter(steps).most_common(1)
    pattern = (
        f"{'every' if count == len(steps) else 'the usual'} step between the numbers is {step:,}"
    )
    are_round = 3 * sum(number % _ROUND == 0 for number, _ in ranked) >= 2 * len(ranked)
    are_even = count == len(steps) > 1 and step % (2 * _ROUND) == 0
    if (are_round or are_even) and step % _ROUND == 0 and 2 * sum(map(bool, gaps)) > len(gaps):
        first_slots, slot = {}, 1
        for number, units in ranked:
            first_slots[number], slot = slot, slot + units
        doubt = f"{pattern}, so they give only the order; an idle slot needs a row of its own"
        return [entry._replace(number=first_slots[entry.number or 0]) for entry in entries], [doubt]
    if len(steps) > 1 and (min(gaps) > 0 or sum(gaps) > sum(units for _, units in ranked)):
        doubt = f"{pattern}, and the {sum(gaps):,} that are skipped count as idle slots"
        return entries, [f"{doubt}; `check --in-order` goes by the rows alone"]
    return entries, []
