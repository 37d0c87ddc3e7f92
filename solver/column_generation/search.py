"""The course of a run: fewest idle slots first, then the lowest level cost and its proof."""

import itertools

from solver import parameters, workers
from solver.budget import Budget
from solver.column_generation import levelling, linear_bound
from solver.column_generation.automata import group_stations
from solver.column_generation.context import METHOD, Context
from solver.column_generation.cooling import Cooling
from solver.column_generation.coupling import Coupling
from solver.column_generation.idle_bound import raise_idle_bound
from solver.column_generation.shortening import Shortener


def improve(context: Context, budget: Budget) -> None:
    """Improve the incumbent until it is proven optimal or the budget is spent."""
    chains, incumbent = context.chains, context.incumbent
    budget.statistics.add(METHOD, rounds=0, columns=0, beam_passes=0)
    budget.statistics.set(linear_bound.METHOD, skipped=True, solved=False)
    seconds = min(parameters.LONGEST_QUICK_PASS, parameters.SHARE_FOR_QUICK_PASS * budget.limit)
    _quick_pass(context, budget.portion(seconds))
    if budget.exhausted or incumbent.optimal:
        return
    cells = min(parameters.AUTOMATON_CELLS_A_SECOND * budget.limit, parameters.MOST_AUTOMATON_CELLS)
    size = int(min(parameters.LARGEST_AUTOMATON, cells / context.slot_count))
    coupling = Coupling(chains.stations, group_stations(chains, size))
    most = min(parameters.MULTIPLIERS_A_SECOND * budget.limit, parameters.MOST_MULTIPLIERS)
    if context.slot_count * coupling.column_count > most:
        budget.statistics.set(METHOD, too_large=True)
        return
    cooling = _shorten(context, coupling, budget)
    if not (budget.exhausted or incumbent.optimal):
        _level(cooling or Cooling(context, coupling, context.slot_count, budget))


def _quick_pass(context: Context, budget: Budget) -> None:
    """Where stations have room, small automata and a cold start come close in a few steps."""
    chains, incumbent = context.chains, context.incumbent
    if 2e-4 * (incumbent.fewest_slots + chains.stations.count**2) > budget.limit:
        return
    coupling = Coupling(chains.stations, group_stations(chains, parameters.QUICK_AUTOMATON))
    hottest = parameters.QUICK_TEMPERATURE
    cooling = Cooling(context, coupling, incumbent.fewest_slots, budget, hottest=hottest)
    stages = itertools.chain(*(cooling.next_stage() for _ in range(3)))
    workers.run([stages], budget, lambda: not incumbent.optimal)


def _shorten(context: Context, coupling: Coupling, budget: Budget) -> Cooling | None:
    """Returns the cooling that found the final length, whose multipliers are worth keeping."""
    first, second = (Shortener(context, coupling, budget, bound_first=own) for own in (True, False))
    until = parameters.SHARE_FOR_IDLE_SLOTS_OF_RATIOS * budget.limit
    tasks = [first.steps(), itertools.chain(raise_idle_bound(context, budget), second.steps())]
    workers.run(tasks, budget, lambda: not context.incumbent.is_shortest and budget.spent < until)
    for cooling in (first.cooling, second.cooling):
        if cooling and cooling.segment.slot_count == context.slot_count:
            return cooling
    return None


def _level(cooling: Cooling) -> None:
    budget, incumbent = cooling.budget, cooling.context.incumbent
    others = max(1, budget.threads - 1)
    first = itertools.chain(levelling.raise_bound(cooling), levelling.improve(cooling, others))

    def others_must_wait() -> bool:
        is_ready = cooling.stages if budget.threads > 1 else cooling.cooled_past_best
        return not (is_ready or incumbent.is_even)

    workers.run([first], budget, others_must_wait)
    tasks = [first, *(levelling.improve(cooling, worker) for worker in range(others))]
    workers.run(tasks, budget, lambda: not incumbent.is_even)
