"""Planning for a running line: repairing a plan, and rolling from one horizon to the next."""

from solver.live.horizon import Deferral, Horizon, plan_horizon
from solver.live.repairing import Repair, repair

__all__ = ["Deferral", "Horizon", "Repair", "plan_horizon", "repair", "warm_up"]


def warm_up() -> None:
    """Compile this package's kernels, or load them from the cache."""
