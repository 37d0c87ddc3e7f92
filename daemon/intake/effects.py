"""What each message does. Each checks everything before it writes anything.

What needs a repair is noted as a change for the planner. Only a report of what the line really did
touches the sequence at once.
"""

from typing import assert_never

from daemon import limits
from daemon.errors import Fault
from daemon.intake import orders, single_units, steering
from daemon.intake.ledger import Ledger
from daemon.intake.opening import open_line
from daemon.intake.progress import report_progress
from daemon.messages import (
    Incoming,
    LineCapacity,
    LineOpen,
    LineProgress,
    LineReplan,
    LineWaive,
    OrdersAmend,
    OrdersCancel,
    OrdersHold,
    OrdersPin,
    OrdersRelease,
    OrdersRush,
    OrdersScrap,
    OrdersSubmit,
    SequenceRequest,
)


def take_effect(ledger: Ledger, message: Incoming) -> list[Fault]:
    """Returns warnings. Raises InputError, and then has changed nothing."""
    match message:
        case OrdersSubmit():
            warnings = orders.submit(ledger, message)
        case OrdersCancel() | OrdersHold():
            warnings = orders.withdraw(ledger, message)
        case OrdersRelease():
            warnings = orders.release(ledger, message)
        case OrdersAmend():
            warnings = orders.amend(ledger, message)
        case OrdersPin():
            warnings = single_units.pin(ledger, message)
        case OrdersRush():
            warnings = single_units.rush(ledger, message)
        case OrdersScrap():
            warnings = single_units.scrap(ledger, message)
        case LineProgress():
            warnings = report_progress(ledger, message)
        case LineOpen():
            warnings = open_line(ledger, message)
        case LineCapacity():
            warnings = steering.change_capacity(ledger, message)
        case LineWaive():
            warnings = steering.waive(ledger, message)
        case LineReplan():
            warnings = steering.replan(ledger, message)
        case SequenceRequest():
            warnings = []
        case _:
            assert_never(message)
    return warnings[: limits.FAULTS]
