"""How much a run may spend, measured by the clock or by counted work."""

import time
from dataclasses import dataclass, field

import numpy as np

from solver.statistics import Statistics


@dataclass
class Budget:
    """Searches steer by `spent` alone, so under a work limit the clock has no say in the result.

    One unit of work is about one second of one core.
    """

    limit: float
    counts_work: bool = False
    threads: int = 1
    seed: int = 0
    statistics: Statistics = field(default_factory=Statistics)
    _started: float = field(default_factory=time.monotonic, init=False)
    _work: float = field(default=0.0, init=False)
    _streams: int = field(default=0, init=False)
    _stopped: bool = field(default=False, init=False)
    _whole: "Budget | None" = field(default=None, init=False)

    def portion(self, limit: float) -> "Budget":
        """A budget that starts now and draws on this one. Stopping it leaves this one running."""
        limit = min(limit, self.left)
        portion = Budget(limit, self.counts_work, self.threads, self.seed, self.statistics)
        portion._whole = self
        return portion

    def extended(self, least: float) -> "Budget":
        """A budget for what is left, but for no less than `least`."""
        limit = max(self.left, least)
        return Budget(limit, self.counts_work, self.threads, self.seed, self.statistics)

    def charge(self, work: float) -> None:
        self._work += work
        if self._whole:
            self._whole.charge(work)

    def new_rng(self) -> np.random.Generator:
        """Each call in a run gives another stream, which the seed determines."""
        if self._whole:
            return self._whole.new_rng()
        self._streams += 1
        return np.random.default_rng([self.seed, self._streams])

    def stop(self) -> None:
        self._stopped = True

    @property
    def seconds(self) -> float:
        """Since the whole run began."""
        return self._whole.seconds if self._whole else time.monotonic() - self._started

    @property
    def spent(self) -> float:
        return self._work if self.counts_work else time.monotonic() - self._started

    @property
    def left(self) -> float:
        own = 0.0 if self._stopped else max(0.0, self.limit - self.spent)
        return min(own, self._whole.left) if self._whole else own

    @property
    def exhausted(self) -> bool:
        return self.left <= 0.0
