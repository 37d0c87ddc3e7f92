"""`taktline show`: a line's sequence, one order in it, or what has changed."""

from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING

import typer

from daemon.cli import options
from daemon.cli.asking import Records, open_records
from daemon.cli.results import print_slots
from daemon.cli.terminal import print_json, print_table
from daemon.errors import InputError
from daemon.text import printable

if TYPE_CHECKING:
    from storage.records import Revision

app = typer.Typer()


@app.command()
def show(
    config: options.ConfigOption = None,
    line: options.LineOption = None,
    order: options.OrderOption = None,
    revision: options.RevisionOption = None,
    at: options.AtOption = None,
    compare: options.CompareOption = None,
    from_slot: options.FromSlotOption = None,
    to_slot: options.ToSlotOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Show a line's sequence, find an order, or compare two revisions.

    The sequence is shown from the first slot that had not started; --from-slot 1 shows all of it.

    \b
    Examples:
      taktline show --line trim-1
      taktline show --order A-1001
      taktline show --at 2026-12-21T06:00
      taktline show --revision 7 --compare 5
    """
    from daemon.history.snapshots import snapshot, zones
    from daemon.timetable import on_the_lines_clock

    options.check_range(from_slot, to_slot)
    if order is not None and any(
        flag is not None for flag in (revision, at, compare, from_slot, to_slot)
    ):
        raise InputError("--order shows where an order is now; for its past use history --order")
    with open_records(config) as records:
        if order is not None:
            _show_order(records, order, line, as_json)
            return
        line = records.choose_line(line)
        chosen = records.choose_revision(line, revision, at)
        if compare is not None:
            _show_changes(records, chosen, compare, from_slot, to_slot, as_json)
            return
        started, frozen = zones(records.database, chosen, now=revision is None and at is None)
        first = from_slot or (1 if to_slot and to_slot <= started else started + 1)
        shown = snapshot(records.database, chosen, first, to_slot)
        if as_json:
            print_json(shown.model_dump(mode="json") | {"started": started, "frozen": frozen})
            return
        published = records.local(chosen.published_at, line)
        print(printable(f"{line}, revision {chosen.revision} ({chosen.reason}), of {published}"))
        if shown.slots:
            print_slots(on_the_lines_clock(shown.slots, records.line_config(line)), started, frozen)
        else:
            print(f"Nothing is planned from slot {shown.first_slot} on.")


def _show_order(records: Records, order: str, line: str | None, as_json: bool) -> None:
    from daemon.history.snapshots import snapshot, zones
    from daemon.planning.lateness import is_late
    from daemon.timetable import on_the_lines_clock

    answers = []
    for status in records.find_order(order, line):
        slots, started, frozen = [], 0, 0
        if status.first_slot is not None:
            latest = records.choose_revision(status.line, None)
            around = snapshot(records.database, latest, status.first_slot, status.last_slot)
            slots = [slot for slot in around.slots if slot.order == status.order_id]
            started, frozen = zones(records.database, latest, now=True)
        config = records.line_config(status.line)
        late = is_late(status, config)
        dumped = [slot.model_dump() for slot in slots]
        answers.append(asdict(status) | {"late": late, "slots": dumped})
        if not as_json:
            print(records.describe_order(status))
            if status.expected_at:
                unit = "It" if status.quantity == 1 else "Its last unit"
                verb = "is expected to start" if status.planned_units else "started"
                time = records.local(status.expected_at, status.line)
                print(f"{unit} {verb} at {time}{', too late for its due time' if late else ''}.")
            _print_limits(records, status.line, status.order_id)
            if slots:
                print_slots(on_the_lines_clock(slots, config), started, frozen)
    if as_json:
        print_json(answers)


def _print_limits(records: Records, line: str, order_id: str) -> None:
    """They say why an open order waits."""
    from daemon.report.marks import own_marks
    from storage import orders

    with records.database.read() as connection:
        order = orders.named(connection, line, [order_id])[order_id]
    if limits := own_marks(order.details.limits, pinned=False).get("limited"):
        print(printable(f"Its limits: {limits}."))
    if pins := [f"unit {unit} to slot {slot}" for unit, slot in sorted(order.pins.items())]:
        print(f"Its pins: {', '.join(pins)}.")


def _show_changes(
    records: Records,
    chosen: "Revision",
    since: int,
    from_slot: int | None,
    to_slot: int | None,
    as_json: bool,
) -> None:
    from daemon.history.changes import changes_between

    if since:
        records.choose_revision(chosen.line, since, flag="--compare")
    changes = [
        change
        for change in changes_between(records.database, chosen.line, since, chosen.revision)
        if any(
            slot and (from_slot or 1) <= slot <= (to_slot or slot)
            for slot in (change.slot_before, change.slot_after)
        )
    ]
    if as_json:
        head = {"line": chosen.line, "before": since, "after": chosen.revision}
        print_json(head | {"changes": [asdict(change) for change in changes]})
        return
    count = Counter(change.kind for change in changes)
    print(
        f"{chosen.line}, revision {since} to {chosen.revision}: {count['added']} added, "
        f"{count['removed']} removed, {count['amended']} amended, {count['moved']} moved out of "
        f"order, {count['shifted']} only shifted"
    )
    rows = [
        (change.kind, change.order_id, change.unit, change.slot_before, change.slot_after)
        for change in changes
        if change.kind != "shifted"
    ]
    if rows:
        print_table(("change", "order", "unit", "from slot", "to slot"), rows)
