"""`line.open`: take over a line that is running."""

from daemon.errors import Fault, InputError
from daemon.intake.ledger import Ledger
from daemon.messages import LineOpen
from daemon.planning.clock import retime
from daemon.timetable import rounded, start_of
from daemon.units import Anchor
from storage import lines, opening, timetable
from storage.records import Details
from storage.timetable import Period


def open_line(ledger: Ledger, message: LineOpen) -> list[Fault]:
    """Until the first revision a second message replaces the first, so a typo can be put right."""
    name, config, last = ledger.line.name, ledger.config, message.next_slot - 1
    if ledger.line.revision:
        cause = (
            f"the line is open already, and at revision {ledger.line.revision};"
            " line.progress says how far it has come"
        )
        raise InputError(Fault("next_slot", cause))
    earlier = [
        Details(unit.variant, unit.options, unit.attributes) if unit else None
        for unit in message.earlier
        for _ in range(unit.quantity if unit else 1)
    ]
    connection = ledger.write_out()
    opening.replace(connection, name, message.next_slot, earlier)
    lines.update(connection, name, first_slot=last + 1, progress=last, planned_end=last)
    lines.update(connection, name, resets=ledger.line.resets + 1, repair_margin=0, blockage=None)
    anchor = Anchor(last + 1, config.due_time(message.at) or rounded(ledger.now, config))
    # The first report is held against the start of the slot before it.
    timetable.replace_from(connection, name, 0, [Period(last, start_of(last, config, anchor))])
    retime(connection, name, config, ledger.now, anchor)
    ledger.read_again()
    if message.at and config.cycle_seconds is None:
        return [Fault("at", "the line has no cycle_seconds, so its slots get no times")]
    return []
