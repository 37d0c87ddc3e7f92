"""Mend the unfrozen rest of a plan, disturbing as little as possible."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from solver import parameters
from solver.budget import Budget
from solver.column_generation import api as column_generation
from solver.instance import HARD, Instance
from solver.live.assessment import assess
from solver.live.baselines import Baselines
from solver.live.order import slots_like
from solver.live.repair_search import RepairIncumbent, RepairSearch
from solver.live.rush import RepairInstance
from solver.problem import Problem, Slots
from solver.search.first import fewest_slots
from solver.search.improving import Improver
from solver.search.resizing import resized, trimmed
from solver.search.shortening import find_valid, shorten
from solver.search.solving import search
from solver.solution import Solution
from solver.subsequence import common_order


@dataclass(frozen=True)
class Limits:
    firm: int
    moves: int
    seconds: float
    """The budget itself lasts longer, for a repair that has no valid plan by then."""


def repaired(
    problem: Problem, previous: Slots, rush: Sequence[int], limits: Limits, budget: Budget
) -> Solution:
    if not problem.unit_count:
        return assess(problem, ())
    instance = RepairInstance(problem, rush)
    baselines = Baselines(instance, previous, limits.firm)
    incumbent = RepairIncumbent(instance, baselines.order, budget)
    phases = RepairSearch(incumbent)
    has_tentative = limits.firm < len(previous)
    incumbent.offer(baselines.gaps_closed())
    if not incumbent.is_shortest or any(incumbent.score[: instance.first_soft_tier]):
        _make_valid(incumbent, phases, baselines, limits.seconds)
        _shorten(incumbent, phases, len(previous), limits.seconds)

    left = max(limits.seconds - budget.spent, parameters.LEAST_SHARE_AFTER_MENDING * limits.seconds)
    incumbent.budget = own = budget.portion(left)
    left = own.left * (1 - parameters.TENTATIVE_SHARE * has_tentative)
    has_soft = any(incumbent.score[instance.first_soft_tier : -1]) and limits.moves
    phases = RepairSearch(incumbent)
    phases.restore_order(left * (parameters.RESTORING_SHARE if has_soft else 0.85))
    incumbent.allowed = incumbent.moved(incumbent.valid_sequence) + limits.moves
    phases.lower_soft_tiers(0.9 * left)
    phases.even_out(left)
    if has_tentative:
        _plan_tentative_slots(incumbent, baselines, parameters.TENTATIVE_SHARE * limits.seconds)
    slots = slots_like(instance, incumbent.valid_sequence, baselines.slots, limits.firm)
    return replace(assess(problem, slots, budget.seconds), search=budget.statistics.methods())


def _make_valid(
    incumbent: RepairIncumbent, phases: RepairSearch, baselines: Baselines, seconds: float
) -> None:
    instance, budget, problem = incumbent.instance, incumbent.budget, incumbent.instance.problem
    closed, filled = baselines.gaps_closed(), baselines.gaps_filled()
    incumbent.fewest_slots = max(fewest_slots(problem, budget), len(closed))
    for sequence in (baselines.gaps_kept(), filled, baselines.in_order()):
        if sequence is not None:
            incumbent.offer(sequence)
    if (
        len(filled) == len(closed)
        and 2 * incumbent.moved(filled) + instance.score(filled)[HARD]
        < instance.score(closed)[HARD]
    ):
        closed = filled
    if incumbent.fewest_slots == len(closed) and not incumbent.is_shortest:
        allowance = min(2 * parameters.FIRST_EFFORT, 0.3 * seconds)
        closed = phases.mend(closed, allowance)
        incumbent.offer(trimmed(closed, instance.idle))
    lacks_plan = incumbent.sequence is None
    find_valid(incumbent, phases.mend, closed, 0.5 * (budget.limit if lacks_plan else seconds))
    if incumbent.sequence is None:
        # The full search finds a sequence, or the reason why there is none.
        start = instance.slots(resized(closed, instance.idle, incumbent.fewest_slots))
        own = budget.portion(min(0.9 * budget.left, max(seconds, 0.5 * budget.left)))
        incumbent.offer(
            instance.sequence(search(problem, own, None, [start], shortest_only=True).slots)
        )
        incumbent.fewest_slots = min(incumbent.fewest_slots, len(incumbent.valid_sequence))
        if baselines.has_rush:
            phases.hasten(parameters.SHARE_FOR_MENDING * seconds)


def _shorten(incumbent: RepairIncumbent, phases: RepairSearch, before: int, seconds: float) -> None:
    instance, budget, problem = incumbent.instance, incumbent.budget, incumbent.instance.problem
    until = max(parameters.SHARE_FOR_IDLE * seconds, budget.spent + 0.25 * seconds)
    shorten(incumbent, phases.mend, (budget.spent + until) / 2)
    # Single moves cannot carry slack far, which a short, tight line or a large change calls for.
    length = len(incumbent.valid_sequence)
    is_stuck = length > before + parameters.FEW_IDLE_SLOTS or length <= parameters.SHORT_LINE
    is_stuck &= not incumbent.is_shortest and instance.first_soft_tier == 1
    if is_stuck and column_generation.is_exact(Instance(problem)):
        own = budget.portion(max(until - budget.spent, 0))
        fresh = search(
            problem, own, None, [instance.slots(incumbent.valid_sequence)], shortest_only=True
        )
        incumbent.offer(instance.sequence(fresh.slots))
    shorten(incumbent, phases.mend, until)


def _plan_tentative_slots(incumbent: RepairIncumbent, baselines: Baselines, seconds: float) -> None:
    """Those after the last firm unit that has kept its order."""
    sequence = incumbent.valid_sequence
    pairs = common_order(baselines.order.tolist(), sequence.tolist())
    first = max((slot + 1 for rank, slot in pairs if rank < len(baselines.firm_order)), default=0)
    incumbent.order, incumbent.allowed = baselines.firm_order, len(sequence)
    incumbent.budget = incumbent.budget.portion(
        min(seconds, parameters.SECONDS_PER_TENTATIVE_SLOT * (len(sequence) - first))
    )
    if not incumbent.budget.exhausted:
        Improver(incumbent, range(first, len(sequence)), is_warm=True).run()
