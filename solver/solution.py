"""A sequence with what is proven about it, or the reason why there is none."""

from dataclasses import dataclass, field
from typing import Literal

from solver.statistics import Method


@dataclass(frozen=True)
class SoftBound:
    priority: int
    amount: float
    lower_bound: float
    """No valid sequence of these units with this many slots scores less at this priority."""


@dataclass(frozen=True)
class Solution:
    slots: tuple[int | None, ...]
    """For each slot the index of its demand, or None where it is idle."""
    status: Literal["optimal", "feasible"]
    level_cost: float
    lower_bound: float
    """No valid sequence of these units with this many slots has a lower level cost."""
    idle_lower_bound: int
    """No valid sequence of these units has fewer idle slots."""
    seconds: float
    soft_bounds: tuple[SoftBound, ...] = ()
    parts_lower_bound: float | None = None
    """Like `lower_bound`, for the parts cost. None unless parts are levelled."""
    search: tuple[Method, ...] = field(default=(), compare=False)
    """The methods that ran."""

    @property
    def idle_slots(self) -> int:
        return self.slots.count(None)


@dataclass(frozen=True)
class Conflict:
    """A few rules and demands that leave no sequence."""

    rules: tuple[str, ...]
    demands: tuple[int, ...]
    proven: bool
    """False if the search gave up, so that a sequence may exist."""
    explanation: str


class BlockedError(Exception):
    """No sequence that keeps the hard rules was found."""

    def __init__(self, conflict: Conflict) -> None:
        super().__init__(conflict)
        self.conflict = conflict

    def __str__(self) -> str:
        return self.conflict.explanation
