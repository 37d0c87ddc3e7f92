"""`taktline report`: a picture of a line's plan."""

from pathlib import Path
from typing import Annotated

import typer

from daemon.cli.asking import (
    AtOption,
    CompareOption,
    FromSlotOption,
    RevisionOption,
    ToSlotOption,
    check_range,
    open_records,
)
from daemon.cli.options import ConfigOption, LineOption
from daemon.cli.terminal import note
from daemon.text import counted

app = typer.Typer()


@app.command()
def report(
    config: ConfigOption = None,
    line: LineOption = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The HTML file to write.")
    ] = Path("report.html"),
    revision: RevisionOption = None,
    at: AtOption = None,
    compare: CompareOption = None,
    from_slot: FromSlotOption = None,
    to_slot: ToSlotOption = None,
) -> None:
    """Draw a line's plan as one HTML file that needs no network.

    It shows the sequence, each station's load, each variant's output, cost against bound and what
    the revision changed, beside the same units in their order of arrival. Unless a range is given
    it covers the last 100 to 150 slots that have started and what follows, 5,000 slots at most.
    """
    from daemon.files.writing import check_writable
    from daemon.report import write_report
    from daemon.report.stored import plan_of_revision, zones

    check_range(from_slot, to_slot)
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
