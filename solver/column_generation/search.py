"""The course of a run: fewest idle slots first, then the lowest level cost and its proof."""

from itertools import chain

from solver import workers
from solver.budget import Budget
from solver.column_generation import automata, levelling
from solver.column_generation.coupling import Coupling
from solver.column_generation.descent import Descent
from solver.column_generation.record import Record
from solver.column_generation.shortening import Shortener, bound_idle_slots

_SHARE_FOR_SCOUTING = 0.05
_LONGEST_SCOUTING = 0.3
_SHARE_FOR_IDLE_SLOTS = 0.65
_MOST_MULTIPLIERS = 4_000_000


def improve(record: Record, budget: Budget) -> None:
    """Improve the record until it is proven optimal or the budget is spent."""
    _scout(record, budget.portion(min(_LONGEST_SCOUTING, _SHARE_FOR_SCOUTING * budget.limit)))
    if budget.exhausted:
        return
    slot_count = len(record.patterns)
    # The relaxation is priced some hundred times, and has to fit in memory.
    size_limit = int(min(25_000, min(6e5 * budget.limit, 4e7) / slot_count))
    coupling = Coupling(record.mix.stations, automata.group_stations(record.mix, size_limit))
    if slot_count * coupling.column_count > _MOST_MULTIPLIERS * min(1.0, budget.limit / 10):
        return
    descent = _shorten(record, coupling, budget)
    if not budget.exhausted:
        _level(descent or Descent(record, coupling, len(record.patterns), budget))


def _scout(record: Record, budget: Budget) -> None:
    """Where stations have room, small automata and a cold start come close in a few steps."""
    work_of_a_try = 2e-4 * (record.fewest_slots + record.mix.stations.count**2)
    if work_of_a_try > budget.limit:
        return
    coupling = Coupling(record.mix.stations, automata.group_stations(record.mix, 400))
    descent = Descent(record, coupling, record.fewest_slots, budget, hottest=16.0)
    workers.run([chain(*(descent.settle() for _ in range(3)))], budget, lambda: True)


def _shorten(record: Record, coupling: Coupling, budget: Budget) -> Descent | None:
    """Returns the descent that found the final length, whose multipliers are worth keeping."""
    bold, wary = (Shortener(record, coupling, budget, bold=bold) for bold in (True, False))
    until = _SHARE_FOR_IDLE_SLOTS * budget.limit
    workers.run(
        [bold.steps(), chain(bound_idle_slots(record, budget), wary.steps())],
        budget,
        lambda: not record.idle_is_proven and budget.spent < until,
    )
    for descent in (bold.descent, wary.descent):
        if descent and descent.horizon.slot_count == len(record.patterns):
            return descent
    return None


def _level(descent: Descent) -> None:
    budget, record = descent.budget, descent.record
    helpers = max(1, budget.threads - 1)
    leader = chain(levelling.raise_bound(descent), levelling.improve(descent, helpers))

    def too_early_for_helpers() -> bool:
        return not (descent.stages if budget.threads > 1 else descent.cooled_past_best)

    workers.run([leader], budget, too_early_for_helpers)
    tasks = [leader, *(levelling.improve(descent, helper) for helper in range(helpers))]
    workers.run(tasks, budget, lambda: not record.level_is_proven)
