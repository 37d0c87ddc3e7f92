"""What to plan next, and how a result becomes a revision. No threads, no broker, no clock."""

from daemon.planning.committing import commit, settle
from daemon.planning.jobs import Job, Result
from daemon.planning.outcome import Outcome
from daemon.planning.reading import next_horizon, next_repair
from daemon.planning.searching import run, warm_up

__all__ = [
    "Job",
    "Outcome",
    "Result",
    "commit",
    "next_horizon",
    "next_repair",
    "run",
    "settle",
    "warm_up",
]
