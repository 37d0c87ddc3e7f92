"""`line.progress`: how far the line has come, and when."""

from dataclasses import replace
from datetime import datetime, timedelta

from daemon.errors import Fault, InputError
from daemon.intake.built import read_deviations
from daemon.intake.correcting import check_way_back, take_back
from daemon.intake.deviating import record_deviations
from daemon.intake.ledger import Ledger
from daemon.messages import LineProgress
from daemon.planning.clock import retime
from daemon.text import counted
from daemon.timetable import cycle_of, periods, rounded, start_of
from daemon.units import Anchor
from storage import sequence, timetable
from storage.timetable import Period

RUN_OUT = 10_000
"""How far one report may lie past the plan, for each of those slots is published as idle."""
# A line may run a little faster than its cycle, and reports may bunch up on their way.
_FASTER = 1.25
_SPARE_SLOTS = 10
_FAR_OFF = timedelta(days=366)


def report_progress(ledger: Ledger, message: LineProgress) -> list[Fault]:
    line, config = ledger.line, ledger.config
    forward, back = message.slot > line.progress, message.correct and message.slot < line.progress
    past = f"lies past the last published slot, {line.planned_end}"
    if message.slot >= line.next_slot + RUN_OUT:
        raise InputError(Fault("slot", f"{message.slot} {past}, by more than {RUN_OUT:,}"))
    if back:
        check_way_back(ledger, message.slot)
    progress = message.slot if forward or back else line.progress
    deviations = read_deviations(ledger, message.built, progress)

    at = config.due_time(message.at) or rounded(ledger.now, config)
    warnings = _doubts(ledger, message, at) if forward and config.cycle_seconds else []
    ledger.advance(progress)
    if config.cycle_seconds and (forward or back or (message.correct and message.at)):
        _note_times(ledger, min(line.progress + 1, progress), at)
    if back:
        take_back(ledger, message.id, line.progress)
    if deviations:
        warnings += record_deviations(ledger, message.id, deviations)
    if message.slot < progress - _SPARE_SLOTS and not message.built:
        cause = f"{message.slot} lies behind slot {progress}, which was reported before"
        warnings.append(Fault("slot", f"{cause}; if that was wrong, send this with correct: true"))
    if forward and progress > ledger.line.planned_end:
        empty = counted(progress - ledger.line.planned_end, "slot")
        warnings.append(Fault("slot", f"{progress} {past}; {empty} went down the line empty"))
    return warnings


def _started_at(ledger: Ledger, slot: int) -> datetime | None:
    return timetable.start_times(ledger.write_out(), ledger.line.name, slot, slot).get(slot)


def _doubts(ledger: Ledger, message: LineProgress, at: datetime) -> list[Fault]:
    line, config = ledger.line, ledger.config
    if abs(at - ledger.now) > _FAR_OFF:
        return [Fault("at", f"{at.isoformat()} is more than a year from now")]
    slot, since = line.progress, _started_at(ledger, line.progress)
    if since is None:
        # Nothing can have started before the first plan, whatever the sender's clock says.
        slot, since = line.first_slot - 1, sequence.first_published(ledger.write_out(), line.name)
        at = max(at, ledger.now)
    if since is None or message.correct:
        return []
    cycles = config.calendar.working_time(since, at) // cycle_of(config)
    if message.slot - slot <= cycles * _FASTER + _SPARE_SLOTS:
        return []
    cause = (
        f"a jump from slot {slot} to {message.slot}, but the cycle time explains only"
        f" {counted(cycles, 'slot')}; if it is wrong, send the right slot with correct: true"
    )
    return [Fault("slot", cause)]


def _note_times(ledger: Ledger, first: int, at: datetime) -> None:
    """The slots from `first` to the progress have started, the last of them `at`."""
    line, config = ledger.line, ledger.config
    anchor = Anchor(line.progress, at)
    passed = periods(config, anchor, range(first, line.progress))[:-1]
    before = _started_at(ledger, first - 1) if passed else None
    if before and before <= at and (passed[0].start or at) < before:
        # Faster than the cycle time: counting back would put them before the slot that they follow.
        interval = (at - before) / (line.progress - first + 1)
        passed = [Period(first, before + interval, interval)]
    connection = ledger.write_out()
    if line.progress >= line.first_slot:
        timetable.replace_from(connection, line.name, first, [*passed, Period(line.progress, at)])
    if line.progress < line.first_slot or start_of(line.progress, config, anchor) != at:
        # A slot that started outside the shifts takes no time from the next one.
        anchor = replace(anchor, slot=line.progress + 1)
    retime(connection, line.name, config, ledger.now, anchor)
    ledger.read_again()
