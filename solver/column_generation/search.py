"""The course of a run: fewest idle slots first, then the lowest level cost and its proof."""

from itertools import chain

from solver import workers
from solver.budget import Budget
from solver.column_generation import automata, levelling
from solver.column_generation.context import Context
from solver.column_generation.coupling import Coupling
from solver.column_generation.descent import Descent
from solver.column_generation.shortening import Shortener, bound_idle_slots

_SHARE_FOR_SCOUTING = 0.05
_LONGEST_SCOUTING = 0.3
_SHARE_FOR_IDLE_SLOTS = 0.65
_MOST_MULTIPLIERS = 4_000_000


def improve(context: Context, budget: Budget) -> None:
    """Improve the context until it is proven optimal or the budget is spent."""
    _scout(context, budget.portion(min(_LONGEST_SCOUTING, _SHARE_FOR_SCOUTING * budget.limit)))
    if budget.exhausted or context.incumbent.optimal:
        return
    slot_count = context.slot_count
    # The relaxation is priced some hundred times, and has to fit in memory.
    size_limit = int(min(25_000, min(6e5 * budget.limit, 4e7) / slot_count))
    coupling = Coupling(
        context.chains.stations, automata.group_stations(context.chains, size_limit)
    )
    if slot_count * coupling.column_count > _MOST_MULTIPLIERS * min(1.0, budget.limit / 10):
        return
    descent = _shorten(context, coupling, budget)
    if not (budget.exhausted or context.incumbent.optimal):
        _level(descent or Descent(context, coupling, context.slot_count, budget))


def _scout(context: Context, budget: Budget) -> None:
    """Where stations have room, small automata and a cold start come close in a few steps."""
    work_of_a_try = 2e-4 * (context.incumbent.fewest_slots + context.chains.stations.count**2)
    if work_of_a_try > budget.limit:
        return
    coupling = Coupling(context.chains.stations, automata.group_stations(context.chains, 400))
    descent = Descent(context, coupling, context.incumbent.fewest_slots, budget, hottest=16.0)
    workers.run(
        [chain(*(descent.settle() for _ in range(3)))],
        budget,
        lambda: not context.incumbent.optimal,
    )


def _shorten(context: Context, coupling: Coupling, budget: Budget) -> Descent | None:
    """Returns the descent that found the final length, whose multipliers are worth keeping."""
    bold, wary = (Shortener(context, coupling, budget, bold=bold) for bold in (True, False))
    until = _SHARE_FOR_IDLE_SLOTS * budget.limit
    workers.run(
        [bold.steps(), chain(bound_idle_slots(context, budget), wary.steps())],
        budget,
        lambda: not context.incumbent.is_shortest and budget.spent < until,
    )
    for descent in (bold.descent, wary.descent):
        if descent and descent.horizon.slot_count == context.slot_count:
            return descent
    return None


def _level(descent: Descent) -> None:
    budget, context = descent.budget, descent.context
    helpers = max(1, budget.threads - 1)
    leader = chain(levelling.raise_bound(descent), levelling.improve(descent, helpers))

    def too_early_for_helpers() -> bool:
        ready = descent.stages if budget.threads > 1 else descent.cooled_past_best
        return not (ready or context.incumbent.is_even)

    workers.run([leader], budget, too_early_for_helpers)
    tasks = [leader, *(levelling.improve(descent, helper) for helper in range(helpers))]
    workers.run(tasks, budget, lambda: not context.incumbent.is_even)
