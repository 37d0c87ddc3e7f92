"""`taktline export`: a line's sequence as a file."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from daemon.cli import options
from daemon.cli.asking import open_records
from daemon.cli.terminal import note
from daemon.errors import InputError
from daemon.paths import check_writable
from daemon.text import counted

app = typer.Typer()


@app.command()
def export(
    config: options.ConfigOption = None,
    line: options.LineOption = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Default: standard output."),
    ] = None,
    file_format: Annotated[
        Literal["csv", "tsv", "xlsx", "json"] | None,
        typer.Option("--format", help="Default: by the file's ending; csv for standard output."),
    ] = None,
    revision: options.RevisionOption = None,
    at: options.AtOption = None,
    from_slot: options.FromSlotOption = None,
    to_slot: options.ToSlotOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Write a line's sequence, current or past, as CSV, xlsx or JSON.

    The file holds every slot from 1 on unless a range is given. `check` and `solve` read it back.

    \b
    Examples:
      taktline export --line trim-1 --output plan.xlsx
      taktline export --revision 7 --from-slot 401 > plan.csv
    """
    from daemon.files import write_sequence
    from daemon.files.writing import format_of
    from daemon.history.snapshots import snapshot
    from daemon.timetable import on_the_lines_clock

    options.check_range(from_slot, to_slot)
    if as_json and file_format not in (None, "json"):
        raise InputError("give --json or --format, not both")
    with open_records(config) as records:
        if output:
            check_writable(output, spare=records.files)
        chosen = records.choose_revision(records.choose_line(line), revision, at)
        sequence = snapshot(records.database, chosen, from_slot or 1, to_slot)
    if not as_json and format_of(output, file_format) != "json":
        local = on_the_lines_clock(sequence.slots, records.line_config(chosen.line))
        sequence = sequence.model_copy(update={"slots": local})
    write_sequence(output, sequence, "json" if as_json else file_format)
    if output:
        slots = counted(len(sequence.slots), "slot")
        note(f"Wrote {slots} of {chosen.line}, revision {chosen.revision}, to {output}")
