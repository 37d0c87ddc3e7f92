"""`taktline export` and `report`: a line's sequence as a file."""

from pathlib import Path
from typing import Annotated, Literal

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
from daemon.cli.options import ConfigOption, JsonOption, LineOption
from daemon.cli.terminal import note
from daemon.errors import InputError
from daemon.text import counted

app = typer.Typer()


@app.command()
def export(
    config: ConfigOption = None,
    line: LineOption = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Default: standard output."),
    ] = None,
    file_format: Annotated[
        Literal["csv", "tsv", "xlsx", "json"] | None,
        typer.Option("--format", help="Default: by the file's ending, or else csv."),
    ] = None,
    revision: RevisionOption = None,
    at: AtOption = None,
    from_slot: FromSlotOption = None,
    to_slot: ToSlotOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a line's sequence, current or past, as CSV, xlsx or JSON.

    The file holds every slot from 1 on unless a range is given. `check` and `solve` read it back.

    \b
    Examples:
      taktline export --line trim-1 --output plan.xlsx
      taktline export --revision 7 --from-slot 401 > plan.csv
    """
    from daemon.files import write_sequence
    from daemon.report.stored import snapshot

    check_range(from_slot, to_slot)
    if as_json and file_format not in (None, "json"):
        raise InputError("give --json or --format, not both")
    with open_records(config) as records:
        chosen = records.choose_revision(records.choose_line(line), revision, at)
        sequence = snapshot(records.database, chosen, from_slot or 1, to_slot)
    write_sequence(output, sequence, "json" if as_json else file_format)
    if output:
        slots = counted(len(sequence.slots), "slot")
        note(f"Wrote {slots} of {chosen.line}, revision {chosen.revision}, to {output}")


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
    from daemon.report import write_report
    from daemon.report.stored import plan_of_revision, zones

    check_range(from_slot, to_slot)
    with open_records(config) as records:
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
    note(
        f"Wrote {counted(len(plan.slots), 'slot')} of {line}, revision {chosen.revision}, to {output}"
    )
