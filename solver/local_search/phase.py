"""One stretch of a local search: what it heeds, and what it may move."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from solver import parameters
from solver.local_search.acceptance import Acceptance


@dataclass(frozen=True)
class Phase:
    tiers: Mapping[int, Acceptance]
    """The tiers that it heeds. The others cost it no time, and count as 0."""
    aims: Mapping[int, float] = field(default_factory=dict)
    """It ends once these tiers cost no more than this."""
    ceilings: Mapping[int, float] = field(default_factory=dict)
    """No move takes these tiers above this."""
    movable: range | None = None
    """The slots whose units may move; all by default."""
    seam: int = 0
    """No unit crosses from the slots before this one to the rest."""
    at_violation: float = parameters.AT_VIOLATION
    """The share of moves that start at a slot which some term pays for."""
    reach: int = parameters.REACH
    """Only swaps span more slots."""
