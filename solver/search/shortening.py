"""The first aim: a valid sequence, with as few idle slots as can be found."""

from itertools import count

from solver import parameters
from solver.arrays import Integers
from solver.incumbent import Incumbent
from solver.search.mending import Mend
from solver.search.resizing import resized, trimmed


def find_valid(incumbent: Incumbent, mend: Mend, start: Integers, until: float) -> None:
    """Try the shortest length and some longer ones in rounds, each with twice the effort.

    It goes on while a tier that ranks above idle slots falls, unless that is at its bound.
    """
    instance, budget, shortest = incumbent.instance, incumbent.budget, incumbent.fewest_slots
    lengths, upper_tiers, stalled = [shortest], range(instance.first_soft_tier), 0
    if instance.problem.allow_idle:
        extra = {1, 2, 4, *(shortest // part for part in (50, 10, 3, 1))} - {0}
        lengths += [shortest + more for more in sorted(extra)]
    attempts = {length: resized(start, instance.idle, length) for length in lengths}
    for round_number in count():
        before = incumbent.score[: len(upper_tiers)]
        for length, sequence in attempts.items():
            if incumbent.sequence is not None and all(map(incumbent.tier_is_least, upper_tiers)):
                return
            if budget.spent >= until or budget.exhausted:
                return
            share = len(lengths) if length == shortest else 1
            effort = parameters.FIRST_EFFORT * 2**round_number * share
            attempts[length] = mend(sequence, min(effort, until - budget.spent))
            incumbent.offer(trimmed(attempts[length], instance.idle))
        stalled = stalled + 1 if before and before == incumbent.score[: len(upper_tiers)] else 0
        if stalled == parameters.ROUNDS_WITHOUT_GAIN:
            return


def shorten(incumbent: Incumbent, mend: Mend, until: float) -> None:
    """Take out many idle slots at once while that works, and fewer with more effort when not."""
    idle, budget = incumbent.instance.idle, incumbent.budget
    effort, stride, attempt = parameters.FIRST_EFFORT, len(incumbent.valid_sequence), None
    while not (incumbent.is_shortest or budget.spent >= until or budget.exhausted):
        stride = min(stride, len(incumbent.valid_sequence) - incumbent.fewest_slots)
        length = len(incumbent.valid_sequence) - stride
        if attempt is None or len(attempt) != length:
            attempt = resized(incumbent.valid_sequence, idle, length)
        attempt = mend(attempt, min(effort, until - budget.spent))
        incumbent.offer(trimmed(attempt, idle))
        if len(incumbent.valid_sequence) <= length:
            stride *= 2
        else:
            effort *= 2 if stride == 1 else 1.3
            stride = max(stride // 3, 1)
