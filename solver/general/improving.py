"""The later aims, on a line of fixed length: each soft level in turn, then the level cost."""

import numpy as np

from solver.general.annealer import Annealer, Climate
from solver.general.catalogue import Term
from solver.general.crew import Crew, Schedule, Workshop, cooling, gently
from solver.general.incumbent import Incumbent
from solver.general.kernels.annealing import LOCKED
from solver.rules.primitives import Automaton

P = dict(
    hot=3.0,
    cold=10.0,
    pen=0.0,
    lhot=1.0,
    lcold=0.03,
    lpen=1,
    passes=(0.06, 0.2, 1.0),
    lpasses=(0.1, 1.0),
    lfocus=33,
    up=1.3,
    down=1.1,
)


class Improver:
    def __init__(self, workshop: Workshop, incumbent: Incumbent) -> None:
        assert incumbent.line is not None, "there is no valid line yet"
        self._incumbent, self._budget = incumbent, workshop.budget
        self._slot_count = len(incumbent.line)
        self._terms = incumbent.terms(len(incumbent.line))
        self._floors = incumbent.floors(len(incumbent.line))
        self._crew = Crew(workshop, incumbent.catalogue, self._terms, incumbent.line)

    def run(self) -> None:
        incumbent, budget = self._incumbent, self._budget
        level_count = incumbent.catalogue.level_count
        for level in range(1, level_count):
            self._lower(level, budget.left * (0.8 if level == level_count - 1 else 0.55))
        for share in P["lpasses"]:
            if not incumbent.optimal:
                self._pass(self._levelling(), level_count, budget.left * share, None)

    def _lower(self, level: int, allowance: float) -> None:
        until = self._budget.spent + allowance
        unit = _step_cost([term for term in self._terms if term.level == level])
        locked = [LOCKED] * level

        def gentle(number: int, annealer: Annealer, progress: float) -> Climate:
            return gently([*locked, 8 / unit], self._slot_count, progress)

        def free(number: int, annealer: Annealer, progress: float) -> Climate:
            weight = cooling(P["hot"], P["cold"], progress) / unit
            higher = [P["pen"] * weight] * level if P["pen"] else locked
            return Climate([*higher, weight])

        for schedule, share in [(gentle, 0.04), *((free, share) for share in P["passes"])]:
            if self._incumbent.score[level] > self._floors[level]:
                self._pass(schedule, level + 1, (until - self._budget.spent) * share, level)

    def _levelling(self) -> Schedule:
        incumbent = self._incumbent
        targets = incumbent.score[:-1]
        penalties = [np.full(len(targets), 8.0) for _ in self._crew.annealers]

        def schedule(number: int, annealer: Annealer, progress: float) -> Climate:
            cost = min(incumbent.score[-1], annealer.best_score[-1])
            scale = 1 + cost / incumbent.catalogue.problem.unit_count
            weight = 1 / (scale * cooling(P["lhot"], P["lcold"], progress))
            if not P["lpen"] or progress == 0:
                return Climate([LOCKED] * len(targets), weight, 0)
            over = np.array(annealer.costs) > targets
            penalties[number] = np.clip(
                penalties[number] * np.where(over, P["up"], 1 / P["down"]), 1, 1e4
            )
            return Climate(penalties[number].tolist(), weight, P["lfocus"])

        return schedule

    def _pass(
        self, schedule: Schedule, level_count: int, allowance: float, aim: int | None
    ) -> None:
        """Anneal from the incumbent, and stop early at the floor of the level aimed at."""
        incumbent, crew = self._incumbent, self._crew
        assert incumbent.line is not None
        crew.restart(incumbent.line, level_count)
        offered = None
        for leader in crew.turns(schedule, allowance):
            if aim is not None and leader.best_score[: aim + 1] <= (
                *incumbent.score[:aim],
                self._floors[aim],
            ):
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
