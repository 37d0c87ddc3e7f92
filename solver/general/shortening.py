"""The first aim: a valid line, with as few idle slots as can be found."""

from itertools import count

import numpy as np

from solver.arrays import Integers
from solver.general.annealer import Annealer, Climate
from solver.general.crew import Crew, Workshop, cooling, gently
from solver.general.greedy import packed_line
from solver.incumbent import Incumbent
from solver.instance import HARD, Instance

_FIRST_EFFORT = 0.02
_GENTLE_SHARE = 0.4
_HOT, _COLD = 4.5, 8.0


def mend(workshop: Workshop, instance: Instance, line: Integers, allowance: float) -> Integers:
    """The least invalid line found. It stays level at first, and gives that up bit by bit."""

    def schedule(number: int, annealer: Annealer, progress: float) -> Climate:
        if progress < _GENTLE_SHARE:
            return gently([_COLD], len(line), progress / _GENTLE_SHARE)
        return Climate([cooling(_HOT, _COLD, progress) * (1 + number % 2 / 2)], focus=70)

    crew = Crew(workshop, instance, instance.hard_terms(len(line)), line)
    for leader in crew.turns(schedule, allowance):
        if not leader.best_score[HARD]:
            break
    return crew.leader.best_line


def resized(line: Integers, idle: int, slot_count: int) -> Integers:
    """Take out or put in idle slots, evenly along the line."""
    if slot_count >= len(line):
        places = np.linspace(0, len(line) - 1, slot_count - len(line) + 2)[1:-1]
        return np.insert(line, places.astype(np.int64), idle)
    idle_slots, surplus = np.flatnonzero(line == idle), len(line) - slot_count
    chosen = ((np.arange(surplus) + 0.5) * len(idle_slots) / surplus).astype(np.int64)
    return np.delete(line, idle_slots[chosen])


def find_valid(
    workshop: Workshop, incumbent: Incumbent, start: Integers | None, until: float
) -> None:
    """Try the shortest length and some longer ones in rounds, each with twice the effort."""
    instance, budget = incumbent.instance, workshop.budget
    shortest = incumbent.fewest_slots
    if start is None:
        start = packed_line(instance)
    lengths = [shortest]
    if instance.problem.allow_idle:
        extra = {1, 2, 4, *(shortest // part for part in (50, 10, 3, 1))} - {0}
        lengths += [shortest + more for more in sorted(extra)]
    attempts = {length: resized(start, instance.idle, length) for length in lengths}
    for round_number in count():
        for length, line in attempts.items():
            effort = _FIRST_EFFORT * 2**round_number * (len(lengths) if length == shortest else 1)
            attempts[length] = mend(workshop, instance, line, min(effort, until - budget.spent))
            incumbent.offer(attempts[length])
            if incumbent.sequence is not None or budget.spent >= until or budget.exhausted:
                return


def shorten(workshop: Workshop, incumbent: Incumbent, until: float) -> None:
    """Take out many idle slots at once while that works, and fewer with more effort when not."""
    instance, budget = incumbent.instance, workshop.budget
    effort, stride = _FIRST_EFFORT, len(instance.problem.demands) + instance.problem.unit_count
    attempt = None
    while incumbent.sequence is not None and len(incumbent.sequence) > incumbent.fewest_slots:
        if budget.spent >= until or budget.exhausted:
            return
        stride = min(stride, len(incumbent.sequence) - incumbent.fewest_slots)
        length = len(incumbent.sequence) - stride
        if attempt is None or len(attempt) != length:
            attempt = resized(incumbent.sequence, instance.idle, length)
        attempt = mend(workshop, instance, attempt, min(effort, until - budget.spent))
        # A line that ends on idle slots may be valid without them.
        incumbent.offer(attempt[: np.flatnonzero(attempt != instance.idle)[-1] + 1])
        if len(incumbent.sequence) <= length:
            stride *= 2
        else:
            effort *= 2 if stride == 1 else 1.3
            stride = max(stride // 3, 1)
