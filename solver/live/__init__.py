"""Planning for a running line: repairing a plan, and rolling from one horizon to the next."""

from solver.live.api import Repair, plan_horizon, repair, warm_up
from solver.live.assessment import assess
from solver.live.horizon import Deferral, Horizon
from solver.live.order import moved_places

__all__ = [
    "Deferral",
    "Horizon",
    "Repair",
    "assess",
    "moved_places",
    "plan_horizon",
    "repair",
    "warm_up",
]
