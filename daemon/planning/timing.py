"""When a horizon is due, how large it is and how long it may take. Pure functions."""

from datetime import datetime, timedelta

from daemon.config import LineConfig
from storage.orders import Waiting
from storage.records import Line

# Daemons' clocks differ a little, and an order may arrive while this one is being read.
_CLOCK_SKEW = timedelta(seconds=5)
_SHORTEST_SOLVE = 0.1
_BEFORE_ANOTHER_TRY = timedelta(seconds=30)


def room(line: Line, config: LineConfig) -> int | None:
    """How many more slots `plan_ahead` lets the line be given now."""
    if config.plan_ahead is None:
        return None
    return line.progress + config.plan_ahead - (line.next_slot - 1)


def horizon_size(line: Line, config: LineConfig) -> int:
    """The most open units that a run may publish now."""
    free = room(line, config)
    return config.horizon if free is None else max(0, min(config.horizon, free))


def is_due(
    line: Line, config: LineConfig, waiting: Waiting, open_units: int, now: datetime
) -> bool:
    size, waited = horizon_size(line, config), _waited_enough(waiting, config, now)
    if waited and open_units <= size:
        return True
    return (waited or open_units >= size) and _has_room_for_a_run(line, config)


def _has_room_for_a_run(line: Line, config: LineConfig) -> bool:
    """Topping the plan up slot by slot would leave nothing to level, so half is let run down."""
    if config.plan_ahead is None:
        return True
    firm = config.firm if config.firm is not None and config.firm < config.plan_ahead else None
    worth_a_run = min(config.horizon, (config.plan_ahead - (firm or config.frozen)) // 2)
    return horizon_size(line, config) >= max(1, worth_a_run)


def _waited_enough(waiting: Waiting, config: LineConfig, now: datetime) -> bool:
    """An arrival in the future means that the clock was set back: its true age is unknown."""
    age = now - waiting.oldest
    patience = timedelta(seconds=config.max_wait_seconds)
    return waiting.flushed or max(age, timedelta()) >= patience or age < -_CLOCK_SKEW


def stays_blocked(line: Line, digest: str, now: datetime) -> bool:
    """A proof stands. A search that gave up may only have crashed or been short of time."""
    if not line.blockage or line.blockage["digest"] != digest:
        return False
    since = abs(now.timestamp() - line.blockage.get("at", 0))
    return bool(line.blockage["proven"] or since < _BEFORE_ANOTHER_TRY.total_seconds())


def solve_seconds(line: Line, config: LineConfig) -> float:
    """A line whose solves keep going stale gets ever shorter ones, until one gets through."""
    shortened = config.solve_seconds / 4 ** min(max(0, line.horizon_setbacks - 1), 12)
    return float(max(shortened, min(config.solve_seconds, _SHORTEST_SOLVE)))
