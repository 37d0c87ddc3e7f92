"""What goes into the choice of a horizon, and what comes out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Integers
from solver.problem import Problem
from solver.solution import Solution
from solver.unit import Demand


@dataclass(frozen=True)
class Claims:
    """What speaks for a demand, beyond its place in the order of waiting."""

    defer: bool
    """Whether units may be passed over to spare idle slots."""
    required: Sequence[int]
    overdue: Sequence[int]
    priorities: Sequence[int]


@dataclass(frozen=True)
class Deferral:
    """Units whose turn had come, but which wait for a later horizon."""

    demand: int
    quantity: int
    rules: tuple[str, ...]
    """The rules that had no room for them, or for whose sake other units went first."""


@dataclass(frozen=True)
class Horizon:
    problem: Problem
    """The backlog with each demand cut to the quantity taken, which may be none."""
    solution: Solution
    deferred: tuple[Deferral, ...]


def cut_to(problem: Problem, units: Integers | Sequence[int]) -> Problem:
    """The same demands under the same indices, each as often as `units` names it."""
    quantities = np.bincount(np.asarray(units, np.int64), minlength=len(problem.demands)).tolist()
    demands = [
        demand if quantity == demand.quantity else Demand(demand.unit, quantity)
        for demand, quantity in zip(problem.demands, quantities, strict=True)
    ]
    return replace(problem, demands=demands)


def less(values: Integers, taken: Integers) -> Integers:
    """`values` without the first of each, as often as `taken` has it."""
    counts, left = Counter(taken.tolist()), []
    for value in values.tolist():
        counts[value] -= 1
        if counts[value] < 0:
            left.append(value)
    return np.array(left, np.int64)
