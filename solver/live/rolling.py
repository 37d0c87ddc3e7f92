"""Plan a line's next horizon: choose its units, sequence them, and look ahead."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from solver import parameters
from solver.arrays import Flags, Integers
from solver.budget import Budget
from solver.live.assessment import assess
from solver.live.choice import Choice
from solver.live.horizon import Claims, Deferral, Horizon, cut_to, less
from solver.live.pool import look_ahead_of
from solver.live.queue import Queue
from solver.live.quotas import Quotas
from solver.live.seam import eased
from solver.problem import Problem, Slots
from solver.search.solving import search
from solver.solution import BlockedError, Solution

Report = Callable[[Problem, Solution], None]


def next_horizon(
    backlog: Problem,
    size: int,
    claims: Claims,
    initial: Slots | None,
    budget: Budget,
    on_progress: Report | None,
) -> Horizon:
    queue = Queue(backlog, size, claims.required)
    horizon = _Planner(backlog, queue, claims, budget).plan(initial, on_progress)
    end = backlog.first_slot + len(horizon.solution.slots)
    passed = [
        index
        for index, (own, taken) in enumerate(
            zip(backlog.demands, horizon.problem.demands, strict=True)
        )
        if own.quantity > taken.quantity and (own.unit.latest_slot or end) < end
    ]
    if not set(passed) <= set(claims.required):
        # Idle slots have carried the horizon past the latest slot of a unit that waits.
        claims = replace(claims, required=[*claims.required, *passed])
        return next_horizon(backlog, size, claims, initial, _second_try(budget), on_progress)
    return horizon


def _second_try(budget: Budget) -> Budget:
    return budget.extended(parameters.SHARE_OF_A_SECOND_TRY * budget.limit)


class _Planner:
    def __init__(self, backlog: Problem, queue: Queue, claims: Claims, budget: Budget) -> None:
        self._backlog, self._queue, self._claims, self._budget = backlog, queue, claims, budget
        self._units, self._size = queue.units, queue.size
        hard = [rule for rule in backlog.rules if rule.hard]
        waiting = len(queue.units) - queue.size
        self._has_choice = bool(hard and waiting)
        self._has_minimum = any(rule.shortfall_per_unit for rule in hard)
        self._look_ahead = min(look_ahead_of(backlog, queue.size), waiting) * self._has_minimum
        """Only a minimum can block a later horizon, so only then does the choice look ahead."""

    def plan(self, initial: Slots | None, on_progress: Report | None) -> Horizon:
        backlog, queue, claims, budget = self._backlog, self._queue, self._claims, self._budget
        taken, witness = self._choose()
        if queue.drop_early_followers(taken):
            return _Planner(backlog, queue, claims, budget).plan(initial, on_progress)
        problem = cut_to(backlog, taken)
        if not len(taken):
            return Horizon(problem, assess(problem, ()), ())
        following = self._following(taken)
        least, most = parameters.SEAM_SECONDS
        for_seam = min(parameters.SEAM_SHARE * budget.limit, most) if len(following) else 0
        starts = [_cut_or_filled(own, taken) for own in (initial, witness) if own is not None]
        report = partial(on_progress, problem) if on_progress else None
        try:
            solution = search(
                problem, budget.portion(max(budget.left - for_seam, 0)), report, starts
            )
        except BlockedError:
            if claims.defer or not self._has_choice:
                raise
            # A later order is better than a block.
            planner = _Planner(backlog, queue, replace(claims, defer=True), _second_try(budget))
            return planner.plan(initial, on_progress)
        if len(following):
            own = budget.extended(least).portion(max(for_seam, least))
            solution = _rearranged(
                problem, solution, eased(problem, solution.slots, following, own)
            )
        return Horizon(problem, solution, self._deferrals(taken))

    @cached_property
    def _priorities(self) -> Integers:
        return np.array(self._claims.priorities, np.int64)[self._units]

    @cached_property
    def _quotas(self) -> Quotas:
        peers = self._units[self._priorities >= self._priorities[self._size - 1]]
        return Quotas(self._backlog, self._size, self._look_ahead, peers)

    def _protected(self) -> Flags:
        """Those in turn that risk being late in the next horizon, or outrank the last in turn."""
        backlog, size = self._backlog, self._size
        soon = backlog.first_slot + 2 * size
        due = np.array([(demand.unit.due_slot or soon) < soon for demand in backlog.demands])
        outranks = self._priorities > self._priorities[size - 1]
        return np.asarray((np.arange(len(self._units)) < size) & (due[self._units] | outranks))

    def _choose(self) -> tuple[Integers, Slots | None]:
        """The units to take, and a sequence of them if the choice has found one."""
        units, size, defer = self._units, self._size, self._claims.defer
        if not (self._has_choice and (defer or self._has_minimum)):
            return units[:size], None
        protected = self._protected()
        claimed = np.isin(units, [*self._queue.urgent, *self._claims.overdue])
        claimed &= claimed.cumsum() <= size
        places = np.argsort(~claimed, kind="stable")
        if defer := defer or self._quotas.miss_a_minimum(units[:size]):
            first = places[(claimed | protected)[places]].tolist()
            chosen = self._quotas.choose(units, first, size)
            ranked = [*np.flatnonzero(claimed).tolist(), *chosen, *places.tolist()]
            places = np.array(list(dict.fromkeys(ranked)))
        choice = Choice(
            self._backlog,
            units[places],
            size,
            claimed[places],
            protected[places],
            self._look_ahead,
            self._budget,
        )
        taken, witness = choice.choose(defer=defer, in_turn=bool(places[:size].max() < size))
        return (units[:size], None) if self._queue.lacks_required(taken) else (taken, witness)

    def _following(self, taken: Integers) -> Integers:
        """The waiting units for whose sake the horizon's end may be rearranged."""
        # A next horizon that may choose among many units can begin with any that fit.
        has_plenty = self._claims.defer and len(self._units) > 2 * self._size
        if not self._has_choice or (has_plenty and not self._has_minimum):
            return taken[:0]
        return less(self._units, taken)[: self._look_ahead or self._size]

    def _deferrals(self, taken: Integers) -> tuple[Deferral, ...]:
        in_turn, demands = self._units[: self._size], self._backlog.demands
        hard = [rule for rule in self._backlog.rules if rule.hard]

        def causes(index: int) -> tuple[str, ...]:
            concerned = [rule for rule in hard if rule.concerns(demands[index].unit)]
            names = tuple(rule.name for rule in concerned or hard)
            return self._quotas.causes(index, in_turn, taken) or names

        waiting = Counter(in_turn.tolist()) - Counter(taken.tolist())
        return tuple(
            Deferral(index, count, causes(index)) for index, count in sorted(waiting.items())
        )


def _cut_or_filled(initial: Slots, taken: Integers) -> Slots:
    """The units of `initial` that are taken, in their slots, and then the others."""
    left = Counter(taken.tolist())
    slots: list[int | None] = []
    for index in initial:
        if index is None or left[index] > 0:
            slots.append(index)
            left.subtract([] if index is None else [index])
    while slots and slots[-1] is None:
        slots.pop()
    return [*slots, *left.elements()]


def _rearranged(problem: Problem, solution: Solution, slots: Slots) -> Solution:
    """The bounds are about the units and the number of slots, so they still hold."""
    if tuple(slots) == solution.slots:
        return solution
    new = assess(problem, slots)
    soft_bounds = tuple(
        replace(own, amount=other.amount)
        for own, other in zip(solution.soft_bounds, new.soft_bounds, strict=True)
    )
    bound = min(solution.lower_bound, new.level_cost)
    return replace(
        solution,
        slots=new.slots,
        status="feasible",
        level_cost=new.level_cost,
        lower_bound=bound,
        soft_bounds=soft_bounds,
    )
