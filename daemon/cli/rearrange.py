"""`taktline rearrange`: send back an exported plan in which rows were moved."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from daemon.cli import options, sending
from daemon.cli.asking import open_records
from daemon.cli.terminal import note, print_table
from daemon.errors import InputError
from daemon.paths import check_writable

app = typer.Typer()


@app.command()
def rearrange(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A file that `export` wrote.")],
    config: options.ConfigOption = None,
    line: options.LineOption = None,
    make_room: Annotated[
        bool,
        typer.Option("--make-room", help="Let other units move where a moved row breaks a rule."),
    ] = False,
    encoding: options.EncodingOption = None,
    sheet: options.SheetOption = None,
    dry_run: sending.DryRunOption = False,
    report: sending.ReportOption = None,
    message_id: sending.IdOption = None,
    wait: sending.WaitOption = False,
    timeout: sending.TimeoutOption = sending.TIMEOUT,
    as_json: options.JsonOption = False,
) -> None:
    """Send back an exported plan, and pin the rows that were moved.

    Move whole rows, or type other slot numbers. Other edits have no effect. If a row breaks a
    hard rule in its new place, it is named and nothing is sent.

    \b
    Example:
      taktline export --output plan.xlsx
      taktline rearrange plan.xlsx --wait
    """
    from daemon.config import FilesConfig
    from daemon.files.plans import read_plan
    from daemon.preview.rearranging import moves_in

    rows = read_plan(path, FilesConfig().with_flags(encoding=encoding, sheet=sheet))
    with open_records(config) as records:
        if report:
            check_writable(report, spare=[path, *records.files])
        settings = records.config
        line = settings.choose_line(line)
        try:
            given = (records.database, line, settings.lines[line], datetime.now(UTC))
            moves = moves_in(rows, *given, make_room)
        except InputError as error:
            raise error.within(str(path)) from None
    if not moves:
        note(f"No unit was moved in {path}, so nothing was sent")
        return
    table = [
        (each.row.place, *each.row.unit, each.was, each.slot) for each in moves if each.row.unit
    ]
    if not as_json:
        print_table(("moved", "order", "unit", "from slot", "to slot"), table)
    pins = [{"order": order, "unit": unit, "slot": slot} for _, order, unit, _, slot in table]
    places = {f"pins[{number}]": f"{path}: {each.row.place}" for number, each in enumerate(moves)}
    manner = sending.Manner(message_id, wait, timeout, as_json, (), dry_run, report, places)
    sending.send_messages(settings, line, [{"type": "orders.pin", "pins": pins}], manner)
