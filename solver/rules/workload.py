"""A station whose units each take their own seconds of work."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from solver.rules.amounts import LARGEST, STEPS, in_steps, number_of, tidy
from solver.rules.base import FOLDED, Fault, Rule
from solver.rules.findings import Allowed, Obstacle
from solver.rules.primitives import Horizon, Lag, Primitive
from solver.rules.selector import Selector
from solver.rules.stretch import Stretch
from solver.unit import Unit

MEMORY = 500
"""How many slots before a horizon its first lag is worked out from."""


@dataclass(frozen=True, kw_only=True)
class WorkTimes:
    """A unit takes the seconds of its variant, or else the default, plus those of its options."""

    default: float = 0
    variant: Mapping[str, float] = field(default_factory=dict, hash=False)
    option: Mapping[str, float] = field(default_factory=dict, hash=False, metadata=FOLDED)

    def of(self, unit: Unit) -> float:
        extras = (seconds for name, seconds in self.option.items() if name in unit.options)
        return self.variant.get(unit.variant, self.default) + sum(extras)


@dataclass(frozen=True, kw_only=True)
class Workload(Rule):
    """The worker may fall behind, but work that does not fit into the window is overload."""

    kind = "workload"

    seconds: str | WorkTimes = field(metadata=FOLDED)
    """The attribute that holds each unit's work, or a table of times."""
    window_seconds: float
    """How long a unit stays in the station."""
    cycle_seconds: float | None = None
    """A configuration's default is that of the line."""

    def validate(self) -> None:
        self.require(self.cycle_seconds is not None, "it needs the line's cycle_seconds")
        for key in ("window_seconds", "cycle_seconds"):
            fits = 1 / STEPS <= getattr(self, key) <= LARGEST
            self.require(fits, f"{key} must lie between {1 / STEPS} and {LARGEST}")
        if isinstance(table := self.seconds, WorkTimes):
            times = [table.default, *table.variant.values(), *table.option.values()]
            fits = all(0 <= each <= LARGEST for each in times)
            self.require(fits, f"its seconds must lie between 0 and {LARGEST}")
            self.require(any(times), "its table of seconds gives no unit any work")

    @property
    def _window(self) -> int:
        return round(self.window_seconds * STEPS)

    @property
    def _cycle(self) -> int:
        return round((self.cycle_seconds or 0) * STEPS)

    def numbers_read(self) -> frozenset[str]:
        return frozenset([self.seconds] if isinstance(self.seconds, str) else [])

    def selectors(self) -> list[Selector]:
        table = WorkTimes() if isinstance(self.seconds, str) else self.seconds
        variants = (Selector(variant=name) for name in table.variant)
        return [*super().selectors(), *variants, *(Selector(option=name) for name in table.option)]

    def trait(self, unit: Unit | None) -> int:
        """Its work, in thousandths of a second."""
        if unit is None or not self.units.matches(unit):
            return 0
        own = self.seconds
        return in_steps(number_of(unit, own) if isinstance(own, str) else own.of(unit))

    def concerns(self, unit: Unit) -> bool:
        return self.trait(unit) > min(self._cycle, self._window)

    def reach_back(self, first_slot: int) -> int:
        return MEMORY

    def _finishes(self, behind: int, units: Iterable[Unit | None]) -> Iterator[int]:
        """When each unit's work would be done, counted from its arrival."""
        window, cycle = self._window, self._cycle
        for unit in units:
            yield (finish := behind + self.trait(unit))
            behind = max(0, min(finish, window) - cycle)

    def _behind_after(self, behind: int, units: Sequence[Unit | None]) -> int:
        *_, finish = behind + self._cycle, *self._finishes(behind, units)
        return max(0, min(finish, self._window) - self._cycle)

    def _first_lag(self, earlier: Sequence[Unit | None]) -> int:
        """A lag is soon forgotten. One that outlasts the memory is taken to be the largest."""
        largest = max(self._window - self._cycle, 0)
        if (lag := self._behind_after(0, earlier[-8:])) == self._behind_after(
            largest, earlier[-8:]
        ):
            return lag
        return self._behind_after(0 if len(earlier) < MEMORY else largest, earlier)

    def judge(self, stretch: Stretch, placed: Sequence[Unit | None]) -> Iterator[Fault]:
        units = (unit for _, unit in stretch.new(placed))
        finishes = self._finishes(self._first_lag(stretch.earlier), units)
        for slot, finish in enumerate(finishes, stretch.first):
            if (overload := (finish - self._window) / STEPS) > 0:
                yield slot, overload, f"{tidy(overload)} s of work do not fit into the station"

    def compile(self, stretch: Stretch, horizon: Horizon) -> Iterator[Primitive]:
        work = np.array(horizon.values(self.trait))
        times = np.array([self._cycle, self._window, self._first_lag(stretch.earlier)])
        divisor = int(np.gcd.reduce(np.r_[STEPS, times, work]))
        cycle, window, initial = (times // divisor).tolist()
        start, end = stretch.offset, stretch.offset + len(stretch)
        yield Lag(work // divisor, cycle, window, initial, start, end, scale=divisor / STEPS)

    def obstacle(self, horizon: Horizon) -> Obstacle | None:
        work = np.array(horizon.values(self.trait))
        if work.max() <= self._window or not self.covers(horizon.first_slot):
            return None
        longest, window = tidy(int(work.max()) / STEPS), tidy(self.window_seconds)
        cause = f"one unit takes {longest} s, but stays in the station for {window} s"
        return Obstacle(cause, None, work > self._window)

    def mean_load(self, horizon: Horizon) -> tuple[float, float]:
        total = int(horizon.quantities @ horizon.values(self.trait))
        return total / horizon.slot_count / STEPS, self._cycle / STEPS

    def allowed_at(self, slot: int) -> Allowed:
        return Allowed(tidy(self.window_seconds), measure="seconds", pace=self.cycle_seconds)

    def loads(self, line: Sequence[Unit | None], widths: Sequence[int]) -> Sequence[float]:
        known = len(line) - len(widths)
        finishes = self._finishes(self._first_lag(line[:known][-MEMORY:]), line[known:])
        return [tidy(finish / STEPS) for finish in finishes]
