"""The best valid sequence so far and what is proven about it, shared by all workers of a run."""

import math
import threading
from collections.abc import Callable

from solver.arrays import Integers
from solver.bounds.parts import carried_bound, rounding_bound
from solver.bounds.sorting import sorted_cost
from solver.bounds.tiers import tier_bounds
from solver.budget import Budget
from solver.instance import HARD, Instance, Score
from solver.parameters import SECONDS_BETWEEN_REPORTS
from solver.rules.base import Rule
from solver.solution import SoftBound, Solution

Progress = Callable[[Solution], None]


def meets(cost: float, bound: float) -> bool:
    """Whether a bound proves a cost least, up to rounding."""
    return cost <= bound + 1e-6 + 1e-10 * cost


class Incumbent:
    """Sequences rank by shortage, length, soft tiers and evenness. Bounds are kept by length.

    Once the sequence is proven optimal, the budget is stopped.
    """

    def __init__(
        self,
        instance: Instance,
        fewest_slots: int,
        budget: Budget,
        on_progress: Progress | None = None,
    ) -> None:
        self.instance, self.fewest_slots, self.budget = instance, fewest_slots, budget
        self.sequence: Integers | None = None
        self.score: Score = ()
        self.broken: list[Rule] = []
        """The hard rules that the least invalid sequence breaks."""
        self.shortest_only = False
        """Whether the run ends at a sequence with the fewest idle slots."""
        self.lock = threading.RLock()
        self._on_progress = on_progress
        self._least_breach = math.inf
        self._tier_bounds: dict[int, list[float]] = {}
        self._level_bounds: dict[int, float] = {}
        self._parts_bounds: dict[int, float] = {}
        self._carried_bounds: dict[int, float] = {}
        self._enumerated = False
        self._reported = -math.inf

    @property
    def valid_sequence(self) -> Integers:
        assert self.sequence is not None, "there is no valid sequence yet"
        return self.sequence

    def rank(self, sequence: Integers, score: Score) -> Score:
        first_soft = self.instance.first_soft_tier
        return (*score[:first_soft], len(sequence), *score[first_soft:])

    def offer(self, sequence: Integers) -> bool:
        """Keep the sequence if it is valid and better, and say so. No search's sums are trusted."""
        problem = self.instance.problem
        if len(sequence) > problem.unit_count and not problem.allow_idle:
            return False
        score = self.instance.score(sequence)
        with self.lock:
            if score[HARD]:
                if self.sequence is None and score[HARD] < self._least_breach:
                    self._least_breach, self.broken = score[HARD], self._broken_by(sequence)
                return False
            if self.sequence is not None:
                *new, cost = self.rank(sequence, score)
                *old, old_cost = self.rank(self.sequence, self.score)
                if new > old or (new == old and meets(old_cost, cost)):
                    return False
            self.sequence, self.score = sequence.copy(), score
            self._changed(has_new_sequence=True)
            return True

    def _broken_by(self, sequence: Integers) -> list[Rule]:
        terms = self.instance.terms(len(sequence))
        broken = (term for term in terms if term.tier == HARD and term.cost(sequence))
        return list({term.rule.name: term.rule for term in broken if term.rule}.values())

    def take_optimum(self, sequence: Integers) -> None:
        """Take a sequence that an enumeration has proven to be the best."""
        with self.lock:
            self.offer(sequence)
            self._enumerated = True
            if not any(self.score[: self.instance.first_soft_tier]):
                self.fewest_slots = len(sequence)
            # A lower tier's least cost depends on the higher ones, unless it has none above it.
            for tier, cost in enumerate(self.score[:-1][HARD + 1 : HARD + 2], HARD + 1):
                self.raise_tier_bound(len(sequence), tier, cost)
            if self.instance.tier_count == 1 and not self.instance.levels_parts:
                self.raise_level_bound(len(sequence), self.score[-1])
            elif self.instance.tier_count == 1 and not self._carries(len(sequence)):
                self.raise_parts_bound(len(sequence), self.score[-1])
            self._changed()

    def tier_bounds(self, slot_count: int) -> list[float]:
        """By tier: no sequence of this length that keeps the hard rules pays less."""
        if slot_count not in self._tier_bounds:
            found = tier_bounds(self.instance, self.instance.terms(slot_count), slot_count)
            self._tier_bounds.setdefault(slot_count, list(found))
        return self._tier_bounds[slot_count]

    def level_bound(self, slot_count: int) -> float:
        if slot_count not in self._level_bounds:
            cost = sorted_cost(self.instance.ideals(slot_count) + 1, slot_count)
            self._level_bounds.setdefault(slot_count, cost)
        return self._level_bounds[slot_count]

    def parts_bound(self, slot_count: int) -> float:
        """Of the parts cost as it is reported, which knows no carry."""
        if slot_count not in self._parts_bounds:
            self._parts_bounds.setdefault(slot_count, rounding_bound(self.instance, slot_count))
        return self._parts_bounds[slot_count]

    def _carries(self, slot_count: int) -> bool:
        return self.instance.levels_parts and bool(self.instance.part_carry(slot_count).any())

    def evenness_bound(self, slot_count: int) -> float:
        if not self.instance.levels_parts:
            return self.level_bound(slot_count)
        if not self._carries(slot_count):
            return self.parts_bound(slot_count)
        if slot_count not in self._carried_bounds:
            self._carried_bounds[slot_count] = carried_bound(self.instance, slot_count)
        return self._carried_bounds[slot_count]

    def raise_fewest_slots(self, slot_count: int) -> None:
        with self.lock:
            if slot_count > self.fewest_slots:
                self.fewest_slots = slot_count
                self._changed()

    def raise_tier_bound(self, slot_count: int, tier: int, bound: float) -> None:
        with self.lock:
            if bound > (bounds := self.tier_bounds(slot_count))[tier]:
                bounds[tier] = bound
                self._changed()

    def raise_level_bound(self, slot_count: int, bound: float) -> None:
        with self.lock:
            if bound > self.level_bound(slot_count):
                self._level_bounds[slot_count] = bound
                self._changed()

    def raise_parts_bound(self, slot_count: int, bound: float) -> None:
        with self.lock:
            if bound > self.parts_bound(slot_count):
                self._parts_bounds[slot_count] = bound
                self._changed()

    @property
    def is_shortest(self) -> bool:
        return self.sequence is not None and len(self.sequence) <= self.fewest_slots

    def tier_is_least(self, tier: int) -> bool:
        with self.lock:
            cost = self.score[tier]
            return not cost or meets(cost, self.tier_bounds(len(self.valid_sequence))[tier])

    @property
    def is_even(self) -> bool:
        """Whether the last aim meets its bound."""
        with self.lock:
            bound = self.evenness_bound
            return self.sequence is not None and meets(self.score[-1], bound(len(self.sequence)))

    @property
    def optimal(self) -> bool:
        with self.lock:
            if self._enumerated:
                return True
            # The bounds hold for one length, and a longer sequence might lack less.
            if not self.is_shortest or any(self.score[: self.instance.first_soft_tier]):
                return False
            return self.is_even and all(map(self.tier_is_least, range(self.instance.tier_count)))

    @property
    def wants_report(self) -> bool:
        waited = self.budget.seconds - self._reported
        return self._on_progress is not None and waited > SECONDS_BETWEEN_REPORTS

    def _changed(self, *, has_new_sequence: bool = False) -> None:
        is_short = self.is_shortest and not any(self.score[: self.instance.first_soft_tier])
        if self.optimal or (self.shortest_only and is_short):
            self.budget.stop()
        if has_new_sequence or self.wants_report:
            self.report()

    def report(self) -> None:
        with self.lock:
            if self._on_progress and self.sequence is not None:
                self._on_progress(self.solution())
                self._reported = self.budget.seconds

    def solution(self) -> Solution:
        with self.lock:
            instance, sequence = self.instance, self.valid_sequence
            cost, bound = float(instance.level_cost(sequence)), self.level_bound(len(sequence))
            amounts = self.score[instance.first_soft_tier : -1]
            bounds = self.tier_bounds(len(sequence))[instance.first_soft_tier :]
            optimal, parts_bound = self.optimal, None
            if instance.levels_parts:
                parts_cost = float(instance.parts_cost(sequence))
                parts_bound = min(self.parts_bound(len(sequence)), parts_cost)
                # What is best with the carry need not have the least cost without it.
                optimal &= not self._carries(len(sequence)) or meets(parts_cost, parts_bound)
            return Solution(
                instance.slots(sequence),
                "optimal" if optimal else "feasible",
                cost,
                cost if meets(cost, bound) else bound,
                self.fewest_slots - instance.problem.unit_count,
                self.budget.seconds,
                tuple(map(SoftBound, instance.priorities, amounts, bounds)),
                parts_bound,
                self.budget.statistics.methods(),
            )
