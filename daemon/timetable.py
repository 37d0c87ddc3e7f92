"""From slots to the clock. Pure functions."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from daemon.config import LineConfig
from daemon.config.shifts import FORESIGHT
from daemon.messages import Slot
from daemon.units import Anchor
from storage.records import Line
from storage.timetable import Period, times_in

# A line that has been silent for so many cycles and so long is taken to stand still.
_SILENT_CYCLES = 5
_SILENT_TIME = timedelta(minutes=1)
_WHOLE_SECONDS_FROM = 10


def cycle_of(config: LineConfig) -> timedelta:
    return timedelta(seconds=config.cycle_seconds or 0)


def rounded(now: datetime, config: LineConfig) -> datetime:
    """Fractions of a second say nothing on a line with an ordinary cycle."""
    fast = (config.cycle_seconds or 0) < _WHOLE_SECONDS_FROM
    return now if fast else now.replace(microsecond=0)


def start_of(slot: int, config: LineConfig, anchor: Anchor) -> datetime | None:
    """None on a line without a cycle time, and for a slot that is years away."""
    cycles = slot - anchor.slot
    if not config.cycle_seconds or abs(cycles) * config.cycle_seconds > FORESIGHT.total_seconds():
        return None
    count = config.calendar.after if cycles >= 0 else config.calendar.before
    return count(anchor.time, abs(cycles) * cycle_of(config))


def periods(config: LineConfig, anchor: Anchor, slots: range) -> list[Period]:
    """One for each span of working time, and a last one that ends them."""
    found, slot, cycle = [], slots.start, cycle_of(config)
    if start := start_of(slot, config, anchor):
        # What the slot that began before a break still has to run after it.
        carried = timedelta()
        for opens, closes in config.calendar.spans(start, start + FORESIGHT):
            if slot >= slots.stop:
                break
            if (count := -((opens + carried - closes) // cycle)) > 0:
                found.append(Period(slot, opens + carried, cycle))
                slot += count
                carried += count * cycle
            carried -= closes - opens
    return [*found, Period(max(slots.start, min(slot, slots.stop)))]


def start_times(config: LineConfig, anchor: Anchor, slots: range) -> dict[int, datetime]:
    return times_in(periods(config, anchor, slots), slots)


def with_times(slots: Sequence[Slot], times: Mapping[int, datetime]) -> list[Slot]:
    return [
        slot.model_copy(update={"starts_at": times[slot.slot]}) if slot.slot in times else slot
        for slot in slots
    ]


def on_the_lines_clock(slots: Sequence[Slot], config: LineConfig) -> list[Slot]:
    """For tables, which people read. JSON has UTC."""
    zone = config.zone
    times = {slot.slot: slot.starts_at.astimezone(zone) for slot in slots if slot.starts_at}
    return with_times(slots, times)


def stored_anchor(line: Line) -> Anchor | None:
    if line.anchor_slot is None or line.anchor_at is None:
        return None
    return Anchor(line.anchor_slot, line.anchor_at)


def expected(line: Line, config: LineConfig, now: datetime) -> Anchor:
    """What start times count from: the last report, or the present once the line stands still."""
    anchor, present = stored_anchor(line), Anchor(line.progress + 1, rounded(now, config))
    if anchor is None or line.anchored_at is None:
        return present
    patience = max(_SILENT_CYCLES * cycle_of(config), _SILENT_TIME)
    if now - line.anchored_at < patience:
        return anchor
    awaited = start_of(present.slot, config, anchor) or now
    return present if config.calendar.working_time(awaited, now) >= patience else anchor


def next_start(line: Line, config: LineConfig, now: datetime) -> Anchor:
    """The first slot that has not started, and when it will. Due slots count from there."""
    slot = line.progress + 1
    return Anchor(slot, start_of(slot, config, expected(line, config, now)) or now)
