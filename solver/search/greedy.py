"""A sequence built slot by slot, with no compiled code and no way back."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np

from solver.arrays import Flags, Floats, Integers
from solver.bounds.counting import MOST_IDLE_SLOTS
from solver.instance import HARD, Instance, Term
from solver.problem import Problem
from solver.rules.primitives import UNLIMITED, SlotWindows, Windows
from solver.search.filling import Filling

_FORBIDDEN, _IDLE, _NEEDED = 1000.0, 0.5, -1.0
"""What a choice means for the hard rules. Only among the best of these do wishes decide."""
_DUE, _FULL, _BATCH, _CROWDED = 1e10, 1e9, 1e6, 1e5
"""Wishes, each stronger than the next, and all stronger than the wish to be level."""
_BUSY = 0.9
"""From this load on, a station that is about to run out of slots goes first."""

Wishes = Callable[[Filling, Integers], Floats]
"""From the slots so far and the units left in each class: how unwelcome each class is next."""


def fill(
    filling: Filling,
    left: Integers,
    wishes: Wishes,
    slot_count: int,
    unit_count: int,
    *,
    may_idle: bool,
    precedences: Sequence[tuple[int, int]] = (),
) -> Integers:
    """Go on to at most so many slots, with so many of the units `left`.

    If it may idle, it keeps every hard maximum. `precedences` are pairs of classes, in order.
    """
    leading, following = np.array(precedences, np.int64).reshape(-1, 2).T
    while unit_count and len(filling.sequence) < slot_count:
        breaches = _FORBIDDEN * filling.breaches()
        breaches += _NEEDED * (filling.weights[filling.needed()] > 0).sum(axis=0)
        breaches[following[left[leading] > 0]] += _FORBIDDEN
        breaches[:-1][left[:-1] == 0] = np.inf
        breaches[-1] = min(breaches[-1], _FORBIDDEN / 2) + _IDLE if may_idle else np.inf
        chosen = int(np.where(breaches == breaches.min(), wishes(filling, left), np.inf).argmin())
        filling.place(chosen)
        if chosen != len(left) - 1:
            left[chosen] -= 1
            unit_count -= 1
    return np.array(filling.sequence, np.int64)


def longest_wait(problem: Problem) -> int:
    """Idle slots help only until every window has emptied and every range has passed."""
    waits = (rule.longest_wait(problem.first_slot) for rule in problem.rules if rule.hard)
    starts = (demand.unit.earliest_slot or 0 for demand in problem.demands)
    return max([0, *waits, *(slot - problem.first_slot for slot in starts)])


def with_enough_slots(
    instance: Instance, build: Callable[[int], Integers], slot_count: int, unit_count: int
) -> Integers:
    """Build with ever more slots, until so many units are placed or waiting cannot help."""
    problem = instance.problem
    longest = unit_count + MOST_IDLE_SLOTS if problem.allow_idle else unit_count
    patience = longest_wait(problem)
    while True:
        sequence = build(min(slot_count, longest))
        units = np.flatnonzero(sequence != instance.idle)
        used = max(units, default=-1) + 1
        if len(units) == unit_count or slot_count >= longest or len(sequence) - used > patience:
            return sequence[:used]
        slot_count = 2 * slot_count + 8


def greedy_sequence(instance: Instance, pace: int, *, may_idle: bool) -> Integers:
    """It aims to be level and done after `pace` slots. Units may be left over."""
    problem = instance.problem
    rules = [rule for rule in problem.rules if instance.tier_of(rule) <= instance.first_soft_tier]

    precedences = _precedences(instance)

    def build(slot_count: int) -> Integers:
        terms = instance.terms(slot_count, rules)
        wishes = _level_wishes(instance, terms, pace, precedences)
        filling, left = Filling(terms, len(instance.classes)), instance.quantities.copy()
        return fill(
            filling,
            left,
            wishes,
            slot_count,
            problem.unit_count,
            may_idle=may_idle,
            precedences=precedences,
        )

    return with_enough_slots(instance, build, pace, problem.unit_count)


def packed_sequence(instance: Instance) -> Integers:
    """All units with no idle slot, valid or not."""
    return greedy_sequence(instance, instance.problem.unit_count, may_idle=False)


def _precedences(instance: Instance) -> list[tuple[int, int]]:
    """Each class with one that follows it. Later links of a chain come first."""
    classes = defaultdict(list)
    for index, unit in enumerate(instance.classes):
        classes[unit and unit.order].append(index)
    followed = {
        index: [leading for order in sorted(unit.after) for leading in classes[order]]
        for index, unit in enumerate(instance.classes)
        if unit and unit.after
    }
    try:
        in_turn = list(TopologicalSorter(followed).static_order())
    except CycleError:
        return []
    return [(leading, index) for index in in_turn[::-1] for leading in followed.get(index, ())]


def _level_wishes(
    instance: Instance, terms: Sequence[Term], pace: int, precedences: Sequence[tuple[int, int]]
) -> Wishes:
    quantities, chains = instance.quantities, instance.chains
    due = _latest_starts(terms, quantities, pace, precedences)
    ideals = np.append(instance.ideals(pace), 0)
    batch_limits = _batch_limits(instance, terms)
    spacings = {
        id(term.primitive): _slots_per_weight(term.primitive)
        for term in terms
        if isinstance(term.primitive, Windows)
    }

    def wishes(filling: Filling, left: Integers) -> Floats:
        slot = len(filling.sequence)
        placed = np.bincount(chains, quantities - left).astype(np.int64)
        ideal = ideals[(instance.first_units + placed)[chains]] - left / (quantities + 1.0) / 1000
        costs = np.where(due <= slot + 1, (due - slot - 2) * _DUE, ideal)
        needs = (filling.weights @ left) * [spacings[id(own.windows)] for own in filling.stations]
        loads = needs / max(pace - slot, left.sum())
        for station in np.flatnonzero(loads > _BUSY):
            weights = filling.weights[station]
            costs -= _FULL * min(loads[station], 1.5) ** 4 * weights / weights.max()
        for values, longest in batch_limits:
            costs -= _CROWDED * _crowded(values, longest, left)
        for reader in filling.readers:
            costs += _BATCH * (reader.costs() > 0)
        return costs

    return wishes


def _slots_per_weight(windows: Windows) -> float:
    widest = int((windows.ends - windows.starts).argmax())
    width = windows.ends[widest] - windows.starts[widest]
    return float(width / max(windows.most[widest], 1)) if len(windows.starts) > 1 else 0.0


def _batch_limits(instance: Instance, terms: Sequence[Term]) -> list[tuple[Integers, int]]:
    """Each class's value and the longest batch, for the hard limits that full batches will meet."""
    if not any(term.rule and term.rule.wants_batches and term.tier != HARD for term in terms):
        return []
    return [
        (term.primitive.letters, longest)
        for term in terms
        if term.rule and term.tier == HARD and (longest := term.rule.longest_batch())
    ]


def _crowded(values: Integers, longest: int, left: Integers) -> Flags:
    """The classes whose value needs every other batch that is left to keep its own apart."""
    batches = np.ceil(np.bincount(values, left) / longest)
    # The idle slot's value is that of all units which the limit does not count.
    return np.asarray((2 * batches >= batches.sum())[values] & (values != values[-1]))


def _latest_starts(
    terms: Sequence[Term], quantities: Integers, pace: int, precedences: Sequence[tuple[int, int]]
) -> Integers:
    """For each class, the slot from which it has to go first so that all that is due is on time."""
    due = np.full(len(quantities), UNLIMITED)
    for term in terms:
        if isinstance(term.primitive, SlotWindows):
            due = np.minimum(due, np.maximum(term.primitive.latest, -1))
    for leading, following in precedences:
        due[leading] = min(due[leading], min(due[following], pace) - 2 * quantities[following])
    order = np.argsort(due, kind="stable")
    # Twice the slots that they take, since other rules keep them apart.
    starts = np.empty_like(due)
    starts[order] = np.minimum.accumulate((due[order] - 2 * quantities[order].cumsum())[::-1])[::-1]
    return np.where(due < pace, starts, UNLIMITED)
