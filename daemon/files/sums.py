"""Which numbers of a column are the sums of their neighbours."""

from bisect import bisect_left, bisect_right
from itertools import accumulate


def find_sums(numbers: list[int | None], suspects: list[int]) -> dict[int, int]:
    """The suspects that sum the orders up to another one or to either end, and how many."""
    spans = _spans(numbers, [index for index in suspects if numbers[index] is not None])
    # A suspect that sums nothing may be an order, which the totals then include.
    spans |= _spans(
        numbers, [index for index in suspects if index in spans or index == suspects[-1]]
    )
    # To equal a single neighbour proves little, unless the whole table is grouped.
    grouped = max(spans.values(), default=0) > 1 or _cover_all(numbers, spans)
    return spans if grouped else {}


def may_be_chance(numbers: list[int | None], suspects: list[int], spans: dict[int, int]) -> bool:
    """Small quantities often add up. A program that writes sums writes them throughout."""
    numbered = [index for index in suspects if numbers[index]]
    return not (_cover_all(numbers, spans) or 1 < len(numbered) <= len(spans))


def _cover_all(numbers: list[int | None], spans: dict[int, int]) -> bool:
    order_count = sum(bool(number) for index, number in enumerate(numbers) if index not in spans)
    return sum(spans.values()) >= order_count


def _spans(numbers: list[int | None], suspects: list[int]) -> dict[int, int]:
    """How many orders each suspect is the sum of."""
    skipped = set(suspects)
    own = [0 if index in skipped else max(number or 0, 0) for index, number in enumerate(numbers)]
    sums, counts = [0, *accumulate(own)], [0, *accumulate(map(bool, own))]
    edges = {sums[index] for index in (0, *suspects, len(numbers))}
    spans = {}
    for index in suspects:
        here, number = sums[index], numbers[index] or 0
        if number > 0 and here - number in edges:
            spans[index] = counts[index] - counts[bisect_right(sums, here - number) - 1]
        elif number > 0 and here + number in edges:
            spans[index] = counts[bisect_left(sums, here + number)] - counts[index]
    return spans
