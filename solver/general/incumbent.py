"""The best valid line so far, and what is proven about it."""

import math
from collections.abc import Callable

from solver.arrays import Integers
from solver.budget import Budget
from solver.general.catalogue import HARD, Catalogue, Score, Term
from solver.general.floors import level_floors
from solver.rules.base import Rule
from solver.solution import Solution
from solver.sorted_bound import sorted_cost

_SECONDS_BETWEEN_REPORTS = 0.2


class Incumbent:
    def __init__(self, catalogue: Catalogue, fewest_slots: int, budget: Budget) -> None:
        self.catalogue, self.fewest_slots, self._budget = catalogue, fewest_slots, budget
        self.line: Integers | None = None
        self.score: Score = ()
        self.broken: list[Rule] = []
        """The hard rules that the least invalid line breaks."""
        self.on_progress: Callable[[Solution], None] | None = None
        self._least_breach = math.inf
        self._terms: dict[int, list[Term]] = {}
        self._floors: dict[int, list[int]] = {}
        self._level_bounds: dict[int, float] = {}
        self._exact = False
        self._reported = -math.inf

    @property
    def valid_line(self) -> Integers:
        assert self.line is not None, "there is no valid line yet"
        return self.line

    def terms(self, slot_count: int) -> list[Term]:
        if slot_count not in self._terms:
            self._terms = {slot_count: self.catalogue.terms(slot_count)}
        return self._terms[slot_count]

    def floors(self, slot_count: int) -> list[int]:
        if slot_count not in self._floors:
            terms = self.terms(slot_count)
            self._floors[slot_count] = level_floors(self.catalogue, terms, slot_count)
        return self._floors[slot_count]

    def level_bound(self, slot_count: int) -> float:
        if slot_count not in self._level_bounds:
            ideals = self.catalogue.ideals(slot_count) + 1
            self._level_bounds[slot_count] = sorted_cost(ideals, slot_count)
        return self._level_bounds[slot_count]

    def raise_level_bound(self, slot_count: int, bound: float) -> None:
        self._level_bounds[slot_count] = max(self.level_bound(slot_count), bound)

    def offer(self, line: Integers) -> None:
        """Keep the line if it is valid and better. It is priced here in code of its own."""
        if self.line is not None and len(line) > len(self.line):
            return
        terms = self.terms(len(line))
        score = self.catalogue.score(terms, line)
        if score[HARD]:
            if self.line is None and score[HARD] < self._least_breach:
                self._least_breach = score[HARD]
                names = {
                    term.rule.name for term in terms if term.rule and term.primitive.cost(line)
                }
                rules = self.catalogue.problem.rules
                self.broken = [rule for rule in rules if rule.hard and rule.name in names]
        elif self.line is None or (len(line), score) < (len(self.line), self.score):
            self.line, self.score = line, score
            self.report()

    def settle(self, optimum: Integers) -> None:
        """Take a line that an enumeration has proven to be the best."""
        self.offer(optimum)
        self.fewest_slots, self._exact = len(optimum), True
        if self.catalogue.level_count == 1:
            self.raise_level_bound(len(optimum), self.score[-1])

    @property
    def wants_report(self) -> bool:
        waited = self._budget.seconds - self._reported
        return self.on_progress is not None and waited > _SECONDS_BETWEEN_REPORTS

    def report(self) -> None:
        if self.on_progress and self.line is not None and self.wants_report:
            self.on_progress(self.solution())
            self._reported = self._budget.seconds

    @property
    def is_level(self) -> bool:
        """Whether the level cost meets its bound."""
        return self.line is not None and self.score[-1] <= self.level_bound(len(self.line)) + 1e-6

    @property
    def optimal(self) -> bool:
        if self.line is None or len(self.line) > self.fewest_slots:
            return False
        return self._exact or (self.is_level and [*self.score[:-1]] == self.floors(len(self.line)))

    def solution(self) -> Solution:
        line, cost = self.valid_line, self.score[-1]
        return Solution(
            self.catalogue.slots(line),
            "optimal" if self.optimal else "feasible",
            cost,
            cost if self.is_level else self.level_bound(len(line)),
            self.fewest_slots - self.catalogue.problem.unit_count,
            self._budget.seconds,
        )
