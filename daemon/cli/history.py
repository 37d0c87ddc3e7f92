"""`taktline history`: a line's revisions, or one order's way through them."""

from dataclasses import asdict
from itertools import groupby
from typing import TYPE_CHECKING

import typer

from daemon.cli.asking import Records, open_records
from daemon.cli.options import ConfigOption, JsonOption, LimitOption, LineOption, OrderOption
from daemon.cli.terminal import note, print_json, print_table

if TYPE_CHECKING:
    from storage.queries import OrderStatus

app = typer.Typer()


@app.command()
def history(
    config: ConfigOption = None,
    line: LineOption = None,
    order: OrderOption = None,
    limit: LimitOption = 50,
    as_json: JsonOption = False,
) -> None:
    """List the revisions that were published, of one line or of all.

    With --order, list the slots that each revision gave to that order. With --json, each revision
    comes with the rules that it was planned under.

    \b
    Examples:
      taktline history --line trim-1 --limit 10
      taktline history --order A-1001
    """
    with open_records(config) as records:
        if order is None:
            _list_revisions(records, line and records.choose_line(line), limit, as_json)
        else:
            _follow_order(records, records.find_order(order, line), limit, as_json)


def _list_revisions(records: Records, line: str | None, limit: int, as_json: bool) -> None:
    from storage import queries

    revisions = queries.revisions(records.database, line or None, limit)
    if as_json:
        print_json([asdict(revision) for revision in revisions])
    elif not revisions:
        note("Nothing has been published yet.")
    else:
        headers = (
            "line,revision,published,from slot,slots,idle,moved,level cost,bound,parts rms,reason"
        )
        rows = [
            (
                each.line,
                each.revision,
                records.local(each.published_at, each.line),
                each.first_slot,
                each.slot_count,
                each.idle_slots,
                each.moved_units,
                each.level_cost,
                each.lower_bound,
                each.parts_rms,
                each.reason,
            )
            for each in revisions
        ]
        print_table(headers.split(","), rows)


def _follow_order(records: Records, found: list["OrderStatus"], limit: int, as_json: bool) -> None:
    from storage import queries

    trails = []
    for status in found:
        placements = queries.order_history(records.database, status.line, status.order_id)
        slots_by_revision = [
            (number, [slot.slot for slot in slots])
            for number, slots in groupby(placements, lambda slot: slot.revision)
        ]
        steps = [
            (records.choose_revision(status.line, number), slots)
            for number, slots in slots_by_revision[-limit:]
        ]
        trails.append((status, steps))
    if as_json:
        print_json(
            [
                asdict(status)
                | {
                    "revisions": [
                        {
                            "revision": revision.revision,
                            "published_at": revision.published_at,
                            "reason": revision.reason,
                            "slots": slots,
                        }
                        for revision, slots in steps
                    ]
                }
                for status, steps in trails
            ]
        )
        return
    for status, steps in trails:
        print(records.describe_order(status))
        rows = [
            (
                revision.revision,
                records.local(revision.published_at, status.line),
                revision.reason,
                ", ".join(map(str, slots)),
            )
            for revision, slots in steps
        ]
        if rows:
            print_table(("revision", "published", "reason", "slots"), rows)
