"""`taktline report`: a picture of a line's plan."""

from pathlib import Path
from typing import Annotated

import typer

from daemon.cli import options
from daemon.cli.asking import open_records
from daemon.cli.terminal import note
from daemon.paths import check_writable
from daemon.text import counted

app = typer.Typer()


@app.command()
def report(
    config: options.ConfigOption = None,
    line: options.LineOption = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The HTML file to write.")
    ] = Path("report.html"),
    revision: options.RevisionOption = None,
    at: options.AtOption = None,
    compare: options.CompareOption = None,
    from_slot: options.FromSlotOption = None,
    to_slot: options.ToSlotOption = None,
) -> None:
    """Draw a line's plan as one HTML file that needs no network.

    It shows the sequence, each station's load, each variant's output, cost against bound and what
    the revision changed, beside the same units in their order of arrival. Unless a range is given
    it covers the last 100 to 149 slots that have started and what follows, 5,000 slots at most.
    """
    from daemon.history.snapshots import zones
    from daemon.report import write_report
    from daemon.report.stored import plan_of_revision

    options.check_range(from_slot, to_slot)
    with open_records(config) as records:
        check_writable(output, spare=records.files)
        line = records.choose_line(line)
        chosen = records.choose_revision(line, revision, at)
        if compare:
            records.choose_revision(line, compare, flag="--compare")
        plan = plan_of_revision(
            records.database,
            chosen,
            records.line_config(line),
            zones(records.database, chosen, now=revision is None and at is None),
            against=compare,
            first_slot=from_slot,
            last_slot=to_slot,
        )
    write_report(output, plan)
    slots = counted(len(plan.slots), "slot")
    note(f"Wrote {slots} of {line}, revision {chosen.revision}, to {output}")
