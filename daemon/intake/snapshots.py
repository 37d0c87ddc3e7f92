"""The answer to `sequence.request`. It is read under the line's lock, so it is of one revision."""

from collections.abc import Iterator

from daemon import limits
from daemon.errors import Fault, InputError
from daemon.intake.ledger import Ledger
from daemon.messages import Parsed, Refused, SequenceRequest, SequenceSnapshot, Slot
from daemon.messages.incoming import REQUEST
from daemon.messages.publishing import slot_of
from daemon.planning.units import order_of
from daemon.timetable import with_times
from storage import opening, sequence, timetable

_SLOTS_AT_ONCE = 2000
_ENVELOPE_BYTES = 4096
# Requests are tiny and their answers may be huge, so one batch could use up the memory.
_BYTES_PER_COMMIT = 2 * limits.OUTGOING_BYTES


def only_a_request(parsed: Parsed | Refused) -> Parsed | Refused:
    """For the routing key that a consumer may be tied to, so that it can change no order."""
    if isinstance(parsed, Refused) or isinstance(parsed.message, SequenceRequest):
        return parsed
    message = parsed.message
    cause = f"takes only a {REQUEST}; send other types under the line's name"
    return Refused([Fault("routing key", cause)], message.id, message.type)


def snapshot(ledger: Ledger, request: SequenceRequest) -> SequenceSnapshot:
    if ledger.snapshot_bytes > _BYTES_PER_COMMIT:
        raise InputError(Fault("type", "too many snapshots are asked for at once; ask again"))
    line, firm = ledger.line, ledger.config.firm
    opened_at = opening.first_slot(ledger.write_out(), line.name)
    first = max(opened_at, request.from_slot or line.progress + 1)
    slots, size = [], _ENVELOPE_BYTES
    for slot in _slots(ledger, first):
        size += len(slot.model_dump_json().encode()) + 1
        if size > limits.OUTGOING_BYTES:
            break
        slots.append(slot)
    ledger.snapshot_bytes += size
    last = line.planned_end
    return SequenceSnapshot(
        line=line.name,
        message=request.id,
        revision=line.revision,
        first_slot=first,
        slots=slots,
        more=first + len(slots) <= last,
        progress=line.progress,
        firm_until=last if firm is None else min(line.progress + firm, last),
    )


def _slots(ledger: Ledger, first_slot: int) -> Iterator[Slot]:
    connection, line = ledger.write_out(), ledger.line
    for first in range(first_slot, line.planned_end + 1, _SLOTS_AT_ONCE):
        last = min(first + _SLOTS_AT_ONCE - 1, line.planned_end)
        slots = [
            slot_of(number, order_of(placed.order_id, placed.details), placed.unit)
            if placed
            else slot_of(number, None)
            for number, placed in enumerate(
                sequence.stretch(connection, line.name, first, last), first
            )
        ]
        yield from with_times(slots, timetable.start_times(connection, line.name, first, last))
