"""The later aims, on a line of fixed length: each soft level in turn, then the level cost."""

import numpy as np

from solver.general.annealer import Annealer, Climate
from solver.general.crew import Crew, Schedule, Workshop, cooling, gently
from solver.general.kernels.annealing import LOCKED
from solver.general.splicing import splice
from solver.incumbent import Incumbent
from solver.instance import Term
from solver.rules.primitives import Automaton

_SHARE_OF_A_LEVEL, _SHARE_OF_THE_LAST_LEVEL = 0.6, 0.8
_GENTLE_PASS = 0.03
_PASS_AFTER_NO_GAIN = 0.4
_FREE_PASSES = (0.05, 0.2, 1.0)
_LEVELLING_PASSES = (0.05, 0.1, 0.2, 0.4, 0.95)
"""Shares of what is left. Short passes come first, for a good line early and a stop at a floor."""
_HOT, _COLD = 4.5, 11.0
"""The weight of one step in a soft level's cost."""
_LEVEL_HOT, _LEVEL_COLD = 1.5, 0.06
"""Temperatures, in multiples of the level cost per unit."""


class Improver:
    def __init__(self, workshop: Workshop, incumbent: Incumbent) -> None:
        self._incumbent, self._budget = incumbent, workshop.budget
        self._slot_count = len(incumbent.valid_sequence)
        self._terms = incumbent.instance.terms(self._slot_count)
        self._floors = incumbent.tier_bounds(self._slot_count)
        self._crew = Crew(workshop, incumbent.instance, self._terms, incumbent.valid_sequence)

    def run(self) -> None:
        incumbent, budget = self._incumbent, self._budget
        last = incumbent.instance.tier_count - 1
        for level in range(1, last + 1):
            share = _SHARE_OF_THE_LAST_LEVEL if level == last else _SHARE_OF_A_LEVEL
            self._lower(level, budget.spent + budget.left * share)
        for number, share in enumerate(_LEVELLING_PASSES):
            if incumbent.is_even or budget.exhausted:
                return
            before = incumbent.valid_sequence
            self._pass(self._levelling(number), last + 1, budget.left * share)
            for line in (before, *(annealer.line for annealer in self._crew.annealers)):
                splice(incumbent, line, budget)

    def _lower(self, level: int, until: float) -> None:
        step = _step_cost([term for term in self._terms if term.tier == level])
        locked = [LOCKED] * level

        def gentle(number: int, annealer: Annealer, progress: float) -> Climate:
            return gently([*locked, _COLD / step], self._slot_count, progress)

        def free(number: int, annealer: Annealer, progress: float) -> Climate:
            # Which temperature suits a level is not known, so the threads differ.
            hot = _HOT * (1, 0.7, 1.4)[number % 3]
            return Climate([*locked, cooling(hot, _COLD, progress) / step])

        aim = (*self._incumbent.score[:level], self._floors[level])
        has_lower_level = level + 1 < self._incumbent.instance.tier_count
        gained = True
        for schedule, share in [(gentle, _GENTLE_PASS), *((free, each) for each in _FREE_PASSES)]:
            before = self._incumbent.score[level]
            if before <= aim[level] or self._budget.exhausted:
                return
            if has_lower_level and not gained:
                share = min(share, _PASS_AFTER_NO_GAIN)
            self._pass(schedule, level + 1, (until - self._budget.spent) * share, aim)
            gained = self._incumbent.score[level] < before

    def _levelling(self, pass_number: int) -> Schedule:
        """Every other annealer may break rules on its way, at a price that rises while it does."""
        incumbent = self._incumbent
        targets = incumbent.score[:-1]
        penalties = np.full((len(self._crew.annealers), len(targets)), _COLD)

        def schedule(number: int, annealer: Annealer, progress: float) -> Climate:
            cost = min(incumbent.score[-1], annealer.best_score[-1])
            scale = 1 + cost / incumbent.instance.problem.unit_count
            weight = 1 / (scale * cooling(_LEVEL_HOT, _LEVEL_COLD, progress))
            # A line that the soft rules have scrambled has a long way to go, and needs no detours.
            if (number + pass_number) % 2 or not annealer.is_priced or scale > self._slot_count:
                return Climate([LOCKED] * len(targets), weight, focus=0)
            factors = np.where(np.array(annealer.costs) > targets, 1.3, 0.9)
            penalties[number] = np.clip(penalties[number] * factors, 1, 1e4)
            return Climate(penalties[number].tolist(), weight, focus=15)

        return schedule

    def _pass(
        self, schedule: Schedule, level_count: int, allowance: float, aim: tuple[float, ...] = ()
    ) -> None:
        """Anneal from the incumbent, until the time is up or the first levels reach `aim`."""
        incumbent, crew = self._incumbent, self._crew
        crew.restart(incumbent.valid_sequence, level_count)
        offered = None
        for leader in crew.turns(schedule, allowance):
            if aim and leader.best_score[: len(aim)] <= aim:
                break
            if incumbent.wants_report and leader.best_score != offered:
                offered = leader.best_score
                incumbent.offer(leader.best_line)
        incumbent.offer(crew.leader.best_line)


def _step_cost(terms: list[Term]) -> float:
    """The size of an ordinary step in a level's cost, which sets its temperature."""
    costs = [term.primitive.costs for term in terms if isinstance(term.primitive, Automaton)]
    if len(costs) < len(terms) or not any(each.any() for each in costs):
        return 1.0
    return float(np.quantile(np.concatenate([each[each > 0] for each in costs]), 0.25))
