"""`taktline open` and `progress`: say where a line is."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daemon.cli.options import (
    ColumnOption,
    ConfigOption,
    EncodingOption,
    JsonOption,
    LineOption,
    SheetOption,
)
from daemon.cli.sending import (
    TIMEOUT,
    DryRunOption,
    IdOption,
    Manner,
    ReportOption,
    TimeoutOption,
    send_messages,
    send_one,
)
from daemon.cli.terminal import warn
from daemon.errors import Fault, InputError
from daemon.text import quote

if TYPE_CHECKING:
    from daemon.config import LineConfig
    from daemon.files import Workload

app = typer.Typer()

_BUILT = re.compile(r"\s*([0-9]{1,10})\s*=(.*?)(?:#([0-9]{0,10}))?", re.DOTALL)


@app.command("open")
def open_line(
    next_slot: Annotated[int, typer.Argument(metavar="NEXT_SLOT", help="The first slot to plan.")],
    earlier: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="The units on the line, oldest first, as a sequence."),
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="When NEXT_SLOT starts. Default: now.")
    ] = None,
    config: ConfigOption = None,
    line: LineOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    columns: ColumnOption = None,
    dry_run: DryRunOption = False,
    message_id: IdOption = None,
    timeout: TimeoutOption = TIMEOUT,
    as_json: JsonOption = False,
) -> None:
    """Take over a line that is running, before its first plan.

    \b
    Example:
      taktline open 143250 --earlier on-the-line.csv --at 2027-03-23T06:00
    """
    from daemon.config import load_config
    from daemon.files import read_workload

    settings = load_config(config)
    line = settings.choose_line(line)
    content = {"type": "line.open", "next_slot": next_slot, "at": _time(at, settings.lines[line])}
    warned: list[Fault] = []
    if earlier:
        reading = settings.files.with_flags(None, encoding, sheet, columns)
        workload = read_workload(earlier, settings.lines[line], reading, as_sequence=True)
        warn(warned := list(workload.warnings))
        content["earlier"] = _units_in(workload)
    manner = Manner(message_id, False, timeout, as_json, warned, dry_run)
    send_messages(settings, line, [content], manner)


@app.command()
def progress(
    slot: Annotated[int, typer.Argument(metavar="SLOT", help="The last slot that has started.")],
    config: ConfigOption = None,
    line: LineOption = None,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="When SLOT started. Default: now.")
    ] = None,
    built: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SLOT=ORDER",
            help="What the line really took in a slot: ORDER, ORDER#UNIT, or nothing for an "
            "empty carrier. Repeat it for more slots.",
        ),
    ] = None,
    correct: Annotated[
        bool, typer.Option("--correct", help="Take back a higher slot that was reported wrongly.")
    ] = False,
    dry_run: DryRunOption = False,
    report: ReportOption = None,
    message_id: IdOption = None,
    timeout: TimeoutOption = TIMEOUT,
    as_json: JsonOption = False,
) -> None:
    """Report that the line has started every slot up to one.

    Those slots become history, and the frozen zone moves on. Without --correct, a lower number
    than before changes nothing.

    \b
    Examples:
      taktline progress 120
      taktline progress 120 --built 120=A-1007
      taktline progress 500 --correct
    """
    from daemon.config import load_config

    settings = load_config(config)
    content = {
        "type": "line.progress",
        "slot": slot,
        "at": _time(at, settings.lines[settings.choose_line(line)]),
        "built": [_built(entry) for entry in built or ()],
        "correct": correct,
    }
    places = {f"built[{number}]": f"--built {entry}" for number, entry in enumerate(built or ())}
    manner = Manner(message_id, False, timeout, as_json, (), dry_run, report, places)
    send_one(config, line, content, manner)


def _time(text: str | None, line: "LineConfig") -> str | None:
    from daemon.dates import read_time

    return None if text is None else read_time(text, line.zone, "--at").isoformat()


def _built(entry: str) -> dict[str, Any]:
    if not (found := _BUILT.fullmatch(entry)):
        raise InputError(Fault("--built", f"must be like 120=A-1007, not {quote(entry)}"))
    return {"slot": int(found[1]), "order": found[2].strip() or None, "unit": found[3] or None}


def _units_in(workload: "Workload") -> list[dict[str, Any] | None]:
    """Slot numbers in the file give only the order and the gaps."""
    details = {"variant", "options", "attributes"}
    return [
        None if index is None else workload.orders[index].model_dump(mode="json", include=details)
        for index in workload.slots or workload.in_row_order()
    ]
