"""A bound on the parts cost, from a master whose columns are the parts' paths.

A path gives one part's use after each slot. The master ties the paths to a fractional assignment
of patterns to slots, which builds each pattern as often as ordered and keeps the hard maximums.
Pricing all paths and patterns gives a Lagrangian bound under any prices. The prices come from
accelerated ascent on a softened dual, so no column has to be stored.
"""

import math
from collections.abc import Iterator

import numpy as np

from solver.arrays import Floats
from solver.bounds.parts import jump_costs, rounding_costs, steps_of
from solver.budget import Budget
from solver.compiled import vectorised
from solver.incumbent import Incumbent
from solver.instance import Instance
from solver.pace import even_pace
from solver.rules.primitives import UNGATED, UNLIMITED, Windows

_TEMPERATURES = (0.1, 0.05, 0.025, 0.012, 0.006)
"""As shares of the cost of being one step off the pace."""
_ROUNDS_AT_A_TEMPERATURE = 50
_LEAST_ROUNDS = 100
"""Fewer seldom beat rounding, so a run without time for them does not begin."""
_MOST_MAXIMUMS = 50
_WORK_BETWEEN_YIELDS = 0.02
_METHOD = "parts bound"


def raise_parts_bound(incumbent: Incumbent, budget: Budget) -> Iterator[None]:
    """A worker's task. It starts again when the incumbent's length changes, and then ends."""
    bounded = 0
    while incumbent.sequence is not None and len(incumbent.sequence) != bounded:
        bounded = len(incumbent.sequence)
        relaxation = Relaxation(incumbent.instance, bounded)
        if not relaxation.weights.size or _LEAST_ROUNDS * relaxation.work > budget.left:
            return
        for rounds, bound in _ascend(relaxation, budget):
            incumbent.raise_parts_bound(bounded, bound)
            budget.statistics.add(_METHOD, rounds=rounds)
            budget.statistics.set(_METHOD, bound=incumbent.parts_bound(bounded))
            yield
            if len(incumbent.valid_sequence) != bounded:
                break


def warm_up() -> None:
    _price_patterns(np.zeros((1, 1)), np.zeros((1, 1)), np.zeros(1), 1.0)


class Relaxation:
    """The prices form one vector: by slot and part, by pattern, and by window of a maximum."""

    def __init__(self, instance: Instance, slot_count: int) -> None:
        steps, pace = steps_of(instance, slot_count), even_pace(instance.part_totals, slot_count)
        jumps = jump_costs(instance, steps)
        # Fractions of patterns hide jumps of many steps, so such a part keeps its own bound.
        priced = (steps.sizes > 0) & (rounding_costs(instance, steps, pace) >= jumps * (1 - 1e-9))
        self._unpriced = float(jumps[~priced].sum())
        sizes = steps.sizes[priced]
        uses = np.rint((instance.part_uses - steps.least)[:, priced] / sizes)
        self._pace = even_pace((uses * steps.counts[:, np.newaxis]).sum(axis=0), slot_count)[1:]
        weights = instance.part_weights[priced] * sizes**2
        self._scale = float(np.median(weights)) if weights.size else 1.0
        self.weights = weights / self._scale

        maximums = list(_maximums(instance, slot_count))[:_MOST_MAXIMUMS]
        table = np.column_stack([uses, *(loads for loads, _ in maximums)])[steps.counts > 0]
        patterns, pattern_of = np.unique(table, axis=0, return_inverse=True)
        self._patterns = np.ascontiguousarray(patterns.T)
        self._counts = np.bincount(pattern_of.ravel(), steps.counts[steps.counts > 0])
        windows = np.concatenate([np.zeros((3, 0)), *(own for _, own in maximums)], axis=1)
        rows = np.repeat(np.arange(len(maximums)), [own.shape[1] for _, own in maximums])
        self._starts, self._ends = windows[:2].astype(np.int64) + rows * (slot_count + 1)
        self._most = windows[2]
        self._cuts = [self._pace.size, self._pace.size + len(patterns)]

        widths = np.maximum(self._ends - self._starts, 1)
        self.strides = np.concatenate((np.ones(self._pace.size), 2 / self._counts, 2 / widths**2))
        """How far each price moves for 1 of its gradient."""
        self.first_prices = np.zeros(len(self.strides))
        self.first_prices[slice(*self._cuts)] = _TEMPERATURES[0] * np.log(self._counts)
        self.work = 2e-4 + slot_count * (4e-10 * patterns.size + 6e-9 * len(patterns))
        self.work += 6e-8 * len(self.strides)

    def allowed(self, prices: Floats) -> Floats:
        """A maximum's price below 0 would make the bound untrue."""
        np.maximum(prices[self._cuts[1] :], 0, out=prices[self._cuts[1] :])
        return prices

    def price(self, prices: Floats, temperature: float) -> tuple[float, float, Floats]:
        """The bound, and the value and gradient with each minimum softened."""
        of_uses, of_patterns, of_windows = np.split(prices, self._cuts)
        slot_count, part_count = self._pace.shape
        of_uses = of_uses.reshape(slot_count, part_count)
        size = (len(self._patterns) - part_count) * (slot_count + 1)
        edges = np.bincount(self._starts, of_windows, size)
        edges -= np.bincount(self._ends, of_windows, size)
        of_loads = edges.reshape(-1, slot_count + 1).cumsum(axis=1)[:, :-1]
        of_slots = np.ascontiguousarray(np.hstack((of_uses, of_loads.T)))
        least, softened, used, built = _price_patterns(
            of_slots, self._patterns, of_patterns, temperature
        )

        # The assignment limits a path's steps, so the cheapest path can be found slot by slot.
        of_totals = -np.diff(of_uses, axis=0, append=0)
        below = np.floor(self._pace + of_totals / (2 * self.weights))
        cost = self.weights * (below - self._pace) ** 2 - of_totals * below
        rise = self.weights * (2 * (below - self._pace) + 1) - of_totals
        odds = np.exp(-abs(rise) / temperature)
        paths = below + np.where(rise > 0, odds, 1) / (1 + odds)
        rest = (cost + np.minimum(rise, 0)).sum() + (of_patterns * self._counts).sum()
        rest -= (of_windows * self._most).sum()

        loads = np.insert(used[:, part_count:].cumsum(axis=0), 0, 0, axis=0).T.ravel()
        gradient = (
            (used[:, :part_count] - np.diff(paths, axis=0, prepend=0)).ravel(),
            self._counts - built,
            loads[self._ends] - loads[self._starts] - self._most,
        )
        bound = float(least + rest) * self._scale + self._unpriced
        value = float(softened + rest - temperature * np.log1p(odds).sum())
        return bound * (1 - 1e-9), value, np.concatenate(gradient)


def _maximums(instance: Instance, slot_count: int) -> Iterator[tuple[Floats, Floats]]:
    """Each hard maximum's load by class, at most 1, and its windows' starts, ends and limits."""
    for term in instance.hard_terms(slot_count):
        if isinstance(own := term.primitive, Windows) and (heaviest := own.weights.max()):
            # A window that blames only some of its units is no linear limit.
            linear = (own.most < UNLIMITED) & ((own.gates == UNGATED) | (own.gates == own.starts))
            if linear.any():
                most = np.maximum(own.most, 0) / heaviest
                yield own.weights / heaviest, np.array([own.starts, own.ends, most])[:, linear]


def _ascend(relaxation: Relaxation, budget: Budget) -> Iterator[tuple[int, float]]:
    """Nesterov's method. Now and then it gives its further rounds and its best bound."""
    prices, best, length, rounds = relaxation.first_prices, -math.inf, 0.4, 0
    for temperature in _TEMPERATURES:
        reached, value, run = prices, -math.inf, 0
        for left in reversed(range(_ROUNDS_AT_A_TEMPERATURE)):
            before, (bound, value, gradient) = value, relaxation.price(prices, temperature)
            budget.charge(relaxation.work)
            best, rounds, run = max(best, bound), rounds + 1, run + 1
            if value < before:
                length, run = 0.7 * length, 0
            move = length * temperature * relaxation.strides * gradient
            last, reached = reached, relaxation.allowed(prices + move)
            prices = relaxation.allowed(reached + run / (run + 3) * (reached - last))
            if not left or rounds * relaxation.work > _WORK_BETWEEN_YIELDS:
                yield rounds, best
                rounds = 0


@vectorised
def _price_patterns(
    of_slots: Floats, patterns: Floats, of_patterns: Floats, temperature: float
) -> tuple[float, float, Floats, Floats]:
    """The cheapest pattern of each slot, summed and softened, and what the soft choice takes."""
    row_count, pattern_count = patterns.shape
    used, built = np.zeros(of_slots.shape), np.zeros(pattern_count)
    shares = np.zeros(pattern_count)
    least = softened = 0.0
    for slot in range(len(of_slots)):
        for pattern in range(pattern_count):
            shares[pattern] = -of_patterns[pattern]
        for row in range(row_count):
            price = of_slots[slot, row]
            for pattern in range(pattern_count):
                shares[pattern] += price * patterns[row, pattern]
        cheapest, total = math.inf, 0.0
        for pattern in range(pattern_count):
            cheapest = min(cheapest, shares[pattern])
        for pattern in range(pattern_count):
            excess = (shares[pattern] - cheapest) / temperature
            shares[pattern] = math.exp(-excess) if excess < 20 else 0.0
            total += shares[pattern]
        least += cheapest
        softened += cheapest - temperature * math.log(total)
        for pattern in range(pattern_count):
            shares[pattern] /= total
            built[pattern] += shares[pattern]
        for row in range(row_count):
            total = 0.0
            for pattern in range(pattern_count):
                total += shares[pattern] * patterns[row, pattern]
            used[slot, row] = total
    return least, softened, used, built
