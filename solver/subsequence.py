"""The most units that two sequences hold in the same order."""

from solver.problem import Slots


def common_order(previous: Slots, slots: Slots) -> list[tuple[int, int]]:
    """A longest common subsequence, as pairs of a place in `previous` and one in `slots`."""
    shared = set(previous).intersection(slots) - {None}
    old = [place for place, label in enumerate(previous) if label in shared]
    new = [place for place, label in enumerate(slots) if label in shared]
    # Most changes leave both ends alone, and the table grows with the square of what is left.
    shorter, head, tail = min(len(old), len(new)), 0, 0
    while head < shorter and previous[old[head]] == slots[new[head]]:
        head += 1
    while head + tail < shorter and previous[old[-1 - tail]] == slots[new[-1 - tail]]:
        tail += 1
    middle = _by_table(
        [previous[place] for place in old[head : len(old) - tail]],
        [slots[place] for place in new[head : len(new) - tail]],
    )
    ranks = [
        *((rank, rank) for rank in range(head)),
        *((head + one, head + other) for one, other in middle),
        *((rank, rank) for rank in range(-tail, 0)),
    ]
    return [(old[one], new[other]) for one, other in ranks]


def _by_table(previous: Slots, slots: Slots) -> list[tuple[int, int]]:
    """Each row of the usual table is the bits of one integer, clear where the length rises."""
    places: dict[int | None, int] = {}
    for place, label in enumerate(previous):
        places[label] = places.get(label, 0) | 1 << place
    whole = (1 << len(previous)) - 1
    rows = [whole]
    for label in slots:
        matches = rows[-1] & places.get(label, 0)
        rows.append((rows[-1] + matches | rows[-1] - matches) & whole)
    pairs = []
    old, new = len(previous), len(slots)
    while old and new:
        if previous[old - 1] == slots[new - 1]:
            old, new = old - 1, new - 1
            pairs.append((old, new))
        elif rows[new] >> (old - 1) & 1:
            old -= 1
        else:
            new -= 1
    return pairs[::-1]
