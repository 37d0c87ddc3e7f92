"""What goes into the choice of a horizon, and what comes out."""

from collections.abc import Sequence
from dataclasses import dataclass

from solver.problem import Problem
from solver.solution import Solution


@dataclass(frozen=True)
class Claims:
    """What speaks for a demand, beyond its place in the order of waiting."""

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
