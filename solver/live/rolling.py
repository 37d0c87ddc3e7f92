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
from solver.live.horizon import Claims, Deferral, Horizon, cut_to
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
    horizon = _Planner(backlog, size, claims, budget).plan(initial, on_progress, defer=claims.defer)
    last = backlog.first_slot + len(horizon.solution.slots) - 1
    passed = [
        index
        for index, (own, taken) in enumerate(
            zip(backlog.demands, horizon.problem.demands, strict=True)
        )
        if own.quantity > taken.quantity and (own.unit.latest_slot or last + 1) <= last
    ]
    if not set(passed) <= set(claims.required):
        # Idle slots have carried the horizon past the latest slot of a unit that waits.
        claims = replace(claims, required=[*claims.required, *passed])
        again = budget.extended(parameters.SHARE_OF_A_SECOND_TRY * budget.limit)
        return next_horizon(backlog, size, claims, None, again, on_progress)
    return horizon


class _Planner:
    def __init__(self, backlog: Problem, size: int, claims: Claims, budget: Budget) -> None:
        self._backlog, self._claims, self._budget = backlog, claims, budget
        self._queue = Queue(backlog, size, claims.required)
        self._units = units = self._queue.units
        self._size = min(max(size, int(np.isin(units, claims.required).sum())), len(units))
        hard = [rule for rule in backlog.rules if rule.hard]
        self._has_choice = bool(hard) and len(units) > self._size
        horizon = parameters.LOOK_AHEAD_HORIZONS * size
        self._has_minimum = any(rule.shortfall_per_unit for rule in hard)
        self._look_ahead = min(
            look_ahead_of(
                backlog,
                self._size,
                max(horizon, parameters.LEAST_LOOK_AHEAD),
                parameters.MOST_LOOK_AHEAD,
            ),
            len(units) - self._size,
        )

    def plan(self, initial: Slots | None, on_progress: Report | None, *, defer: bool) -> Horizon:
        budget = self._budget
        taken, witness = self._units[: self._size], None
        if self._has_choice and (defer or self._has_minimum):
            taken, witness = self._choose(defer=defer)
        problem = cut_to(self._backlog, taken := self._queue.without_early_followers(taken))
        least, most = parameters.SEAM_SECONDS
        for_seam = min(parameters.SEAM_SHARE * budget.limit, most) * self._has_choice
        starts = [_cut_or_filled(own, taken) for own in (initial, witness) if own is not None]
        report = partial(on_progress, problem) if on_progress else None
        own = budget.portion(max(budget.left - for_seam, 0))
        try:
            solution = search(problem, own, report, starts) if len(taken) else assess(problem, ())
        except BlockedError:
            if defer or not self._has_choice:
                raise
            # A later order is better than a block.
            self._budget = budget.extended(parameters.SHARE_OF_A_SECOND_TRY * budget.limit)
            return self.plan(None, on_progress, defer=True)
        # A next horizon that may choose among many units can begin with any that fit.
        has_plenty = defer and not self._has_minimum and len(self._units) > 2 * self._size
        if self._has_choice and len(taken) and not has_plenty:
            own = budget.extended(least).portion(max(for_seam, least))
            following = self._left_by(taken)[
                : self._look_ahead if self._has_minimum else self._size
            ]
            solution = _rearranged(
                problem, solution, eased(problem, solution.slots, following, own)
            )
        solution = replace(solution, seconds=budget.seconds, search=budget.statistics.methods())
        return Horizon(problem, solution, self._deferrals(taken))

    @cached_property
    def _priorities(self) -> Integers:
        return np.array(self._claims.priorities, np.int64)[self._units]

    @cached_property
    def _quotas(self) -> Quotas:
        peers = self._units[self._priorities >= self._priorities[self._size - 1]]
        return Quotas(self._backlog, self._size, peers)

    def _protected(self) -> Flags:
        """Those in turn that risk being late in the next horizon, or outrank the last in turn."""
        backlog, size = self._backlog, self._size
        soon = backlog.first_slot + 2 * size
        due = np.array([(demand.unit.due_slot or soon) < soon for demand in backlog.demands])
        outranks = self._priorities > self._priorities[size - 1]
        return np.asarray((np.arange(len(self._units)) < size) & (due[self._units] | outranks))

    def _choose(self, *, defer: bool) -> tuple[Integers, Slots | None]:
        units, size, protected = self._units, self._size, self._protected()
        claimed = np.isin(units, [*self._queue.required, *self._claims.overdue])
        claimed &= claimed.cumsum() <= size
        places = np.argsort(~claimed, kind="stable")
        if defer:
            first = np.flatnonzero(claimed | protected)
            chosen = self._quotas.choose(
                units, first[np.argsort(~claimed[first], kind="stable")].tolist(), size
            )
            places = np.array(
                list(dict.fromkeys([*np.flatnonzero(claimed).tolist(), *chosen, *places.tolist()]))
            )
        look_ahead = self._look_ahead if self._has_minimum else 0
        choice = Choice(
            self._backlog,
            units[places],
            size,
            claimed[places],
            protected[places],
            look_ahead,
            self._budget,
        )
        return choice.choose(defer=defer, in_turn=bool(places[:size].max() < size))

    def _left_by(self, taken: Integers) -> Integers:
        counts, left = Counter(taken.tolist()), []
        for index in self._units.tolist():
            counts[index] -= 1
            if counts[index] < 0:
                left.append(index)
        return np.array(left, np.int64)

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
