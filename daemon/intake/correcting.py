"""`correct: true`: take back a report that was ahead of the line."""

from daemon.errors import Fault, InputError
from daemon.intake.ledger import Ledger
from daemon.intake.recording import publish_record, window_from
from daemon.planning import notices
from daemon.planning.deadlines import hasten_all, with_open_predecessors
from daemon.planning.drafting import RAN_EMPTY, Proposal
from daemon.planning.jobs import CORRECTED, RUSH_KNOWN
from daemon.planning.units import brought_up_to_date
from storage import changes, deviations, lines, orders, sequence
from storage.records import Change


def check_way_back(ledger: Ledger, slot: int) -> None:
    line = ledger.line
    if slot < line.first_slot - 1:
        cause = f"{slot} lies before the line was opened, at slot {line.first_slot}"
        raise InputError(Fault("slot", cause))
    if scrapped := deviations.scrapped(ledger.write_out(), line.name, slot + 1, line.progress):
        cause = f"the unit in slot {max(scrapped)} was scrapped, so that slot has started"
        raise InputError(Fault("slot", cause))


def take_back(ledger: Ledger, message_id: str, wrong: int) -> None:
    """The slots up to `wrong` are unstarted again, and what was asked of them meanwhile applies."""
    connection, line = ledger.write_out(), ledger.line
    first = line.progress + 1
    lines.update(connection, line.name, resets=line.resets + 1, repair_margin=0, blockage=None)
    deviations.forget_after(connection, line.name, line.progress)
    ledger.read_again()
    ran_empty = sequence.first_slot_for(connection, line.name, RAN_EMPTY, first)
    dropped = _drop_from(ledger, message_id, ran_empty) if ran_empty else []
    if ledger.line.planned_end < first:
        return
    window = window_from(ledger, first)
    unstarted = list(filter(None, window.placements[: wrong - line.progress]))
    known = orders.named(connection, line.name, (placed.order_id for placed in unstarted))
    changed = {
        placed.order_id
        for placed in unstarted
        if brought_up_to_date(placed, known, window.units) != placed
    }
    changes.add(connection, line.name, Change(CORRECTED, message_id, first, sorted(changed)))
    hasten_all(connection, ledger.line, dropped)


def _drop_from(ledger: Ledger, message_id: str, slot: int) -> list[str]:
    """The line never ran these slots empty, and what follows them was planned for other slots."""
    window = window_from(ledger, slot)
    dropped = list(dict.fromkeys(placed.order_id for placed in window.placements if placed))
    cause = "they were planned behind a progress report that was taken back"
    told = notices.reopened(ledger.line.name, dropped, cause)
    publish_record(ledger, Proposal(window, [], f"{CORRECTED} {message_id}"), dropped, told)
    connection, line = ledger.write_out(), ledger.line
    orders.flush(connection, line.name, dropped)
    rushed = orders.named(connection, line.name, orders.rushed(connection, line.name, dropped))
    if rushed:
        given = [rushed[name] for name in dropped if name in rushed]
        ids = with_open_predecessors(connection, line.name, given)
        changes.add(connection, line.name, Change(RUSH_KNOWN, None, line.progress + 1, ids, True))
    return dropped
