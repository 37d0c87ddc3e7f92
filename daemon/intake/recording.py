"""The revisions that intake publishes itself, because they state facts and need no search."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import structlog

from daemon.intake.ledger import Ledger
from daemon.messages import Notice
from daemon.planning.drafting import Proposal, draft
from daemon.planning.outcome import publish
from daemon.planning.units import Units
from daemon.planning.window import Window, read_window
from storage import changes, orders, timetable

log = structlog.get_logger()


def window_from(ledger: Ledger, first_slot: int) -> Window:
    """To the end of the plan, or of the slots that the line has run past it."""
    line = ledger.line
    units = Units.at(ledger.config, line, ledger.now)
    return read_window(ledger.write_out(), line.name, units, first_slot, line.next_slot - 1)


def publish_record(
    ledger: Ledger, proposal: Proposal, touched: Iterable[str], told: Sequence[Notice]
) -> None:
    """`touched` are the orders that gain or lose a unit in the sequence."""
    connection, line, first_slot = ledger.write_out(), ledger.line, proposal.window.first_slot
    started = timetable.start_times(connection, line.name, first_slot, line.progress)
    drafts = draft(line, replace(proposal, started=started, corrects=True), ledger.now)
    missed = publish(connection, line, drafts, told, ledger.now)
    orders.recount(connection, line.name, touched)
    changes.settle(connection, line.name, [], first_slot)
    ledger.read_again()
    log.info(
        "revision.committed",
        line=line.name,
        revision=drafts[-1].revision.revision,
        reason=proposal.reason,
        id=drafts[-1].message.id,
        first_slot=first_slot,
        slots=len(proposal.placements),
    )
    for notice in (*told, *missed):
        log.warning(notice.type, line=line.name, cause=notice.cause, orders=notice.orders[:20])
