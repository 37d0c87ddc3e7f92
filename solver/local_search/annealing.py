"""The annealing loop: one turn of one worker, at fixed weights."""

import math
from typing import NamedTuple

from solver.arrays import Floats, Integers
from solver.local_search.compiling import entry, step, unsigned
from solver.local_search.move import cut_into_pieces, later_by
from solver.local_search.proposals import AT_VIOLATION, propose
from solver.local_search.rng import Rng, draw, toss
from solver.local_search.state import (
    ATTENTION,
    COST,
    DELTA,
    FORM,
    LATER_GAIN,
    ORDER,
    PRICE,
    TIER,
    USUAL_GAIN,
    WEIGHT,
    State,
    apply,
    evaluate,
    find_violation,
    reset,
)

TRIED, TAKEN, CHANGING, WORK = range(4)
"""By neighbourhood: its moves, those taken, those that changed a cost, and their work."""
TIER_WEIGHT, CEILING, AIM, BEST, RISES, RISEN, TIER_DELTA = range(7)
"""By tier: a move that adds 1 at weight w is taken with the chance exp(-w), and none may take the
cost above the ceiling. The turn ends once all tiers are at their aims. Then come the cost of the
best sequence, and the number and sum of the rises that were taken. The delta is scratch."""
_WORK_PER_PROPOSAL = 8
_ROUNDING = 1e-7
_MANY_VIOLATIONS, _ASIDE = 4.0, 0.01
"""A term is drawn by its cost up to the first, and by the second less if its tier is at its aim."""


class Turn(NamedTuple):
    tiers: Floats
    neighbourhoods: Integers
    draws: Integers
    """Neighbourhoods by number, each as often as it is to be drawn."""
    groupings: Integers
    """By grouping and class: the group."""
    tallies: Integers
    best: Integers
    """The best sequence of the turn. Tiers rank by their number."""
    pieces: Integers
    """Scratch."""
    rng: Rng


@step
def _expect_gains(terms: Integers, figures: Floats, costs: Floats, tiers: Floats) -> None:
    """A tier at its aim is expected to gain only as much as it loses itself."""
    gain, own_gain, later_tier = 0.0, 0.0, -1
    for term in range(len(figures) - 1, -1, -1):
        own, tier = figures[term], terms[term, TIER]
        own_gain, later_tier = own_gain if tier == later_tier else 0.0, tier
        own[LATER_GAIN] = max(gain, own_gain)
        own_gain = max(own_gain, own[PRICE] * min(own[COST], own[USUAL_GAIN]))
        aim = tiers[tier, AIM]
        if not costs[tier] <= aim < math.inf:
            gain = max(gain, own_gain)
        # Units out of order are drawn as well, or those that were moved in vain would stay so.
        is_pressing = costs[tier] > aim or terms[term, FORM] == ORDER
        own[ATTENTION] = min(own[COST], _MANY_VIOLATIONS) * (1.0 if is_pressing else _ASIDE)


@step
def _copy(source: Integers, target: Integers) -> None:
    for slot in range(len(source)):
        target[slot] = source[slot]


@step
def _is_better(costs: Floats, tiers: Floats) -> bool:
    for tier in range(len(costs)):
        if abs(costs[tier] - tiers[tier, BEST]) > _ROUNDING * (1 + 1e-4 * costs[tier]):
            return bool(costs[tier] < tiers[tier, BEST])
    return False


@entry
def anneal(
    state: State, turn: Turn, first: int, end: int, seam: int, moves: int, work_limit: int
) -> int:
    """Move units within slots `first` up to `end`, but none across the cut `seam`.

    `moves` are drawn from one neighbourhood at a time, which the processor predicts better.
    A `work_limit` of 0 evaluates the sequence afresh instead. Gives the work done.
    """
    sequence, figures, costs, tiers, rng = (
        state.sequence,
        state.figures,
        state.costs,
        turn.tiers,
        turn.rng,
    )
    work, deltas = 0, turn.tiers[:, TIER_DELTA]
    if not work_limit:
        reset(state)
    for term in range(len(figures)):
        figures[term, PRICE] = figures[term, WEIGHT] * tiers[state.terms[term, TIER], TIER_WEIGHT]
    _expect_gains(state.terms, figures, costs, tiers)
    for tier in range(len(costs)):
        tiers[tier, BEST], tiers[tier, RISES], tiers[tier, RISEN] = costs[tier], 0.0, 0.0
    # The best sequence is copied only when the search is about to leave it.
    at_best, done, movable = True, False, sequence[first:end]
    while work < work_limit and not done:
        number = turn.draws[draw(rng, len(turn.draws))]
        neighbourhood, tally, started = turn.neighbourhoods[number], turn.tallies[number], work
        violation = cure = -1
        if neighbourhood[AT_VIOLATION]:
            slot = first + draw(rng, end - first)
            violation, cure = find_violation(state, slot, rng)
            work += 10 + len(figures) + abs(violation - slot) // 2
        for _ in range(moves):
            one, other = draw(rng, end - first), -1
            if first <= violation < end:
                one = violation - first
                if first <= cure < end and toss(rng):
                    other, cure = cure - first, cure + 2 * toss(rng) - 1
            move = later_by(propose(movable, turn.groupings, neighbourhood, one, other, rng), first)
            work += _WORK_PER_PROPOSAL
            if move.end <= move.first or move.first < seam < move.end:
                continue
            tally[TRIED] += 1
            pieces = turn.pieces[: cut_into_pieces(move, len(sequence), turn.pieces)]
            threshold = -math.log((1 + draw(rng, 2**30)) / 2**30)
            accepted, steps = evaluate(state, move, pieces, threshold)
            work += steps
            if not accepted:
                continue
            for tier in range(len(costs)):
                deltas[tier] = 0.0
            for term in range(len(figures)):
                own = figures[term]
                deltas[unsigned(state.terms[term, TIER])] += own[DELTA] * own[WEIGHT]
            rises = changes = False
            for tier in range(len(costs)):
                if deltas[tier] > _ROUNDING:
                    rises = True
                    accepted &= costs[tier] + deltas[tier] <= tiers[tier, CEILING]
                changes |= abs(deltas[tier]) > _ROUNDING
            if not accepted:
                continue
            if at_best and rises:
                _copy(sequence, turn.best)
                at_best, work = False, work + len(sequence) // 32
            work += apply(state, move, pieces)
            _expect_gains(state.terms, figures, costs, tiers)
            tally[TAKEN] += 1
            violation = -1
            if changes:
                tally[CHANGING] += 1
                done = at_best = _is_better(costs, tiers) or at_best
                for tier in range(len(costs)):
                    if deltas[tier] > _ROUNDING:
                        tiers[tier, RISES] += 1
                        tiers[tier, RISEN] += deltas[tier]
                    if at_best:
                        tiers[tier, BEST] = costs[tier]
                        done &= costs[tier] <= tiers[tier, AIM]
                if done:
                    break
        tally[WORK] += work - started
    if at_best:
        _copy(sequence, turn.best)
    return work
