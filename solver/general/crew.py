"""Annealers that work side by side, one to a thread, in short turns."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

from solver.arrays import Integers
from solver.budget import Budget
from solver.general.annealer import Annealer, Climate
from solver.instance import Instance, Term

_LONGEST_TURN = 0.025
_TURNS_AT_LEAST = 24

Schedule = Callable[[int, Annealer, float], Climate]
"""From an annealer, its number, and the share of the pass that is over."""


@dataclass
class Workshop:
    """What all crews of one search share."""

    budget: Budget
    pool: Executor
    moves: int = 0
    crews: int = 0


class Crew:
    def __init__(
        self, workshop: Workshop, instance: Instance, terms: Sequence[Term], line: Integers
    ) -> None:
        self._workshop, self._budget = workshop, workshop.budget
        workshop.crews += 1
        self.annealers = [
            Annealer(instance, terms, line, (abs(self._budget.seed), workshop.crews, number))
            for number in range(self._budget.threads)
        ]
        self._budget.charge(1e-3 + 1e-7 * len(line) * len(terms))

    def restart(self, line: Integers, level_count: int) -> None:
        for annealer in self.annealers:
            annealer.restart(line, level_count)

    @property
    def leader(self) -> Annealer:
        return min(self.annealers, key=lambda annealer: annealer.best_score)

    def turns(self, schedule: Schedule, allowance: float) -> Iterator[Annealer]:
        """Spend so much of the budget on one pass, and yield the leader after each turn."""
        budget, started = self._budget, self._budget.spent
        allowance = min(allowance, budget.left)
        turn = min(max(allowance / _TURNS_AT_LEAST, 1e-4), _LONGEST_TURN)
        while not budget.exhausted and (spent := budget.spent - started) < allowance:
            before = sum(annealer.moves for annealer in self.annealers)
            (own, climate), *others = [
                (annealer, schedule(number, annealer, spent / allowance))
                for number, annealer in enumerate(self.annealers)
            ]
            running = [self._workshop.pool.submit(each.run, its, turn) for each, its in others]
            budget.charge(own.run(climate, turn) + sum(future.result() for future in running))
            self._workshop.moves += sum(annealer.moves for annealer in self.annealers) - before
            yield self.leader


def gently(weights: Sequence[float], slot_count: int, progress: float) -> Climate:
    """Work only at the violations, and let a unit go ever further to remove one."""
    return Climate(weights, cooling(0.3, min(1e-3, 20 / slot_count**2), progress), focus=100)


def cooling(start: float, end: float, progress: float) -> float:
    return float(start * (end / start) ** progress)
