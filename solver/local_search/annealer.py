"""Run phases over one objective, in short turns between which the weights are adjusted.

Several workers share a long sequence: in each turn each gets a stretch of it, and the stretches
are put together again. On a short one they all start alike, and the best result goes on.
"""

import math
from collections.abc import Iterator, Sequence
from copy import deepcopy

import numpy as np

from solver import parameters, workers
from solver.arrays import Floats, Integers
from solver.budget import Budget
from solver.instance import HARD, Instance, Score
from solver.local_search import annealing
from solver.local_search import state as forms
from solver.local_search.acceptance import Observation
from solver.local_search.annealing import BEST, TIER_WEIGHT, Turn, anneal
from solver.local_search.checking import check_costs
from solver.local_search.move import MOST_PIECES
from solver.local_search.neighbourhoods import Neighbourhoods
from solver.local_search.objective import Entry, Objective
from solver.local_search.phase import Phase
from solver.local_search.state import State
from solver.local_search.terms.order import OUT_OF_ORDER
from solver.problem import Problem
from solver.subsequence import common_order
from solver.unit import Demand, Unit


class Annealer:
    """`best` and `score` are those of the last phase, and `sequence` is where it stopped."""

    def __init__(self, objective: Objective, budget: Budget) -> None:
        self.objective, self._budget = objective, budget
        self._rng = budget.new_rng()
        self._states = [objective.new_state()]
        self._steps = np.array([objective.step(tier) for tier in range(objective.tier_count)])
        self._neighbourhoods: dict[object, Neighbourhoods] = {}
        self.best = self.sequence = self._states[0].sequence
        self.score: Score = ()
        self._turns: list[Turn] = []
        self._working: list[Turn] = []
        self.weights, self.excess = np.zeros((2, objective.tier_count))
        """By tier: the last weight, and the steps by which `sequence` lies above `best`."""
        budget.charge(5e-4 + (2e-4 + 1e-7 * objective.slot_count) * len(objective.entries))

    def run(self, phase: Phase, start: Integers, allowance: float) -> Integers:
        for _ in self.turns(phase, start, allowance):
            pass
        return self.best

    def turns(
        self,
        phase: Phase,
        start: Integers,
        allowance: float,
        beside: list[workers.Task] | None = None,
    ) -> workers.Task:
        """Spend at most `allowance` of the budget, and yield after each turn.

        The tasks `beside` it take one worker's turns, and leave the list as they end.
        """
        budget, started = self._budget, self._budget.spent
        movable = phase.movable if phase.movable is not None else range(len(start))
        shares_out = self.objective.order_tier not in phase.tiers and not parameters.CHECK_DELTAS
        neighbourhoods = self._begin(phase, start, budget.threads if shares_out else 1)
        allowance = min(allowance, budget.left)
        length = min(allowance / parameters.FEWEST_TURNS, parameters.LONGEST_TURN)
        work = int(max(length, parameters.SHORTEST_TURN) * parameters.STEPS_PER_WORK)
        observations: dict[int, Observation] = {}
        while len(movable) > 1 and not (budget.exhausted or self.has_reached(phase)):
            if (spent := budget.spent - started) >= allowance:
                break
            for tier, acceptance in phase.tiers.items():
                self.weights[tier] = acceptance.weight(spent / allowance, observations.get(tier))
            draws = neighbourhoods.draws(self._rng)
            self._turns = [
                turn._replace(
                    neighbourhoods=neighbourhoods.table,
                    draws=draws,
                    groupings=neighbourhoods.groupings,
                    tallies=np.zeros((len(neighbourhoods.table), 4), np.int64),
                )
                for turn in self._turns
            ]
            costs = self._take_turn(phase, movable, work, beside or [])
            tallies = np.sum([turn.tallies for turn in self._working], axis=0)
            neighbourhoods.learn(tallies)
            tried, taken = tallies[:, [annealing.TRIED, annealing.TAKEN]].sum(axis=0).tolist()
            budget.statistics.add("local search", moves_tried=tried, moves_taken=taken)
            sums = np.sum([turn.tiers for turn in self._working], axis=0)
            self.excess, risen = (
                (costs - self.score).round(6) / self._steps,
                sums[:, annealing.RISEN],
            )
            observations = {
                tier: Observation(
                    self.weights[tier],
                    self.excess[tier],
                    tried,
                    sums[tier, annealing.RISES],
                    risen[tier] / self._steps[tier],
                )
                for tier in phase.tiers
            }
            yield

    def _begin(self, phase: Phase, start: Integers, worker_count: int) -> Neighbourhoods:
        objective = self.objective
        while len(self._states) < worker_count:
            self._states.append(deepcopy(self._states[0]))
        self._turns = [self._new_turn(phase, start) for _ in range(worker_count)]
        entries = [entry for entry in objective.entries if entry.tier in phase.tiers]
        self._states[0] = objective.heeding(self._states[0], entries)
        self._match(start, phase)
        self.score = _score(self._evaluate(start))
        paid = (self._states[0].figures[:, forms.COST] / [e.step for e in entries]).tolist()
        ranked = sorted(zip(entries, paid, strict=True), key=lambda pair: self._rank(*pair))
        entries = [entry for entry, _ in ranked]
        self._states = [objective.heeding(state, entries) for state in self._states]
        self._evaluate(start)
        self.best = self.sequence = start.astype(np.int64)

        slots = len(start if phase.movable is None else phase.movable)
        key = frozenset(phase.tiers), slots, phase.reach, phase.at_violation
        if key not in self._neighbourhoods:
            lowest = max(phase.tiers, default=0)
            paying = [entry for entry, paid in ranked if paid and entry.tier == lowest]
            groupings = objective.groupings(phase.tiers, paying[: parameters.TERMS_SWAPPED_ALONE])
            self._neighbourhoods[key] = Neighbourhoods(groupings, *key[1:])
            self._budget.charge(2e-3)
        return self._neighbourhoods[key]

    def _new_turn(self, phase: Phase, start: Integers) -> Turn:
        """Its neighbourhoods are filled in before each use."""
        tiers = np.zeros((self.objective.tier_count, annealing.TIER_DELTA + 1))
        for tier, own in enumerate(tiers):
            own[annealing.CEILING] = phase.ceilings.get(tier, math.inf)
            own[annealing.AIM] = phase.aims.get(tier, math.inf) + 1e-6 if phase.aims else -1
        none, pieces = np.zeros((0, 0), np.int64), np.zeros((MOST_PIECES, 4), np.int64)
        # The spare entries keep two workers' generators out of one cache line.
        rng = self._rng.integers(2**63, size=16, dtype=np.uint64)
        return Turn(tiers, none, none.ravel(), none, none, start.astype(np.int64), pieces, rng)

    def _rank(self, entry: Entry, paid: float) -> tuple[float, ...]:
        """First what may gain most, then what rejects a move soonest, and last what is slow."""
        if entry.form >= forms.LEVEL_COST or (entry.form == forms.SLOT_WINDOWS and paid):
            return (0,)
        if entry.form == forms.AUTOMATON and self.score[entry.tier] and entry.tier != HARD:
            return 1, entry.tier, -paid
        return 2 if entry.form == forms.WINDOWS else 3 + entry.form, entry.tier, -paid

    def _match(self, sequence: Integers, phase: Phase) -> None:
        """Give the units their ranks in the previous order."""
        if self.objective.order_tier in phase.tiers:
            ranks = self._states[0].order.ranks
            pairs = common_order(self.objective.previous.tolist(), sequence.tolist())
            ranks[:] = OUT_OF_ORDER
            ranks[[slot for _, slot in pairs]] = [rank for rank, _ in pairs]
            self._budget.charge(1e-6 * len(sequence))

    def _evaluate(self, sequence: Integers, worker: int = 0) -> Floats:
        state = self._states[worker]
        state.sequence[:] = sequence
        anneal(state, self._turns[worker], 0, 0, 0, 0, 0)
        self._budget.charge(2e-5 + 3e-9 * len(sequence) * len(state.terms))
        return state.costs.copy()

    def has_reached(self, phase: Phase) -> bool:
        aims = phase.aims.items()
        return bool(aims) and all(self.score[tier] <= aim + 1e-6 for tier, aim in aims)

    def _take_turn(
        self, phase: Phase, movable: range, work: int, beside: list[workers.Task]
    ) -> Floats:
        """Gives the costs of the sequence that goes on."""
        self._working = self._turns[: max(len(self._turns) - bool(beside), 1)]
        stretches = self._stretches(movable)
        before = self._states[0].costs.copy()
        for turn in self._working:
            # The budget may end before a worker begins.
            turn.best[:], turn.tiers[:, BEST] = self.sequence, before
        for worker in range(1, len(stretches)):
            self._evaluate(self.sequence, worker)

        def turn_of(worker: int) -> Iterator[None]:
            state, turn, own = self._states[worker], self._turns[worker], stretches[worker]
            turn.tiers[:, TIER_WEIGHT] = self.weights / self._steps
            moves, limit = (1, 1) if parameters.CHECK_DELTAS else (parameters.MOVES_IN_A_ROW, work)
            steps = anneal(state, turn, own.start, own.stop, phase.seam, moves, limit)
            self._budget.charge(steps / parameters.STEPS_PER_WORK)
            yield from ()

        def turn_beside() -> Iterator[None]:
            until = self._budget.spent + work / parameters.STEPS_PER_WORK
            while beside and self._budget.spent < until and not self._budget.exhausted:
                self._budget.charge(1e-4)
                if next(beside[0], beside) is beside:
                    del beside[0]
            yield from ()

        tasks = [*map(turn_of, range(len(stretches))), *[turn_beside()] * bool(beside)]
        workers.run(tasks, self._budget)
        self._budget.charge(parameters.WORK_BETWEEN_TURNS)
        states = self._states[: len(stretches)]
        if parameters.CHECK_DELTAS:
            check_costs(self.objective, states[0], phase.tiers)
        for turn in self._working:
            self._note(turn.best, turn.tiers[:, BEST])
        if len(states) == 1:
            self.sequence = states[0].sequence.copy()
            return states[0].costs.copy()
        return self._join(states, stretches, before)

    def _stretches(self, movable: range) -> list[range]:
        count, gap = len(self._working), parameters.SLOTS_BETWEEN_WORKERS
        if len(movable) < count * parameters.FEWEST_SLOTS_OF_A_WORKER:
            return [movable] * count
        shares = (np.arange(1, count) + self._rng.uniform(-0.6, 0.6)) / count
        cuts = (movable.start + shares * (len(movable) - gap)).astype(int).tolist()
        starts = [movable.start, *(cut + gap for cut in cuts)]
        return list(map(range, starts, [*cuts, movable.stop]))

    def _join(self, states: Sequence[State], stretches: Sequence[range], before: Floats) -> Floats:
        leader = min(states, key=lambda state: state.costs @ (self.weights / self._steps))
        alone = leader.sequence.copy()
        if stretches[0] != stretches[1]:
            expected = before + np.sum([state.costs - before for state in states], axis=0)
            joined, best = self.sequence.copy(), self.sequence.copy()
            for state, turn, own in zip(states, self._working, stretches, strict=True):
                joined[own], best[own] = state.sequence[own], turn.best[own]
            self._note(best, self._evaluate(best))
            costs = self._evaluate(joined)
            # A term that reaches into two stretches may suffer from what suits each alone.
            surprise = (costs - expected) @ (self.weights / self._steps)
            if surprise <= parameters.FIRST_PENALTY:
                self.sequence = joined
                return costs
        self.sequence = alone
        return self._evaluate(alone)

    def _note(self, sequence: Integers, costs: Floats) -> None:
        if (score := _score(costs)) < self.score:
            self.best, self.score = sequence.copy(), score


def _score(costs: Floats) -> Score:
    return tuple(np.maximum(costs.round(6), 0).tolist())


def warm_up() -> None:
    instance = Instance(Problem([Demand(Unit("any"))]))
    Annealer(Objective.of(instance, 1, []), Budget(0)).run(Phase({}), np.zeros(1, np.int64), 0)
