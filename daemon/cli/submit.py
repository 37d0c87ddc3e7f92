"""`taktline submit` and `amend`: send a file of orders."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daemon.cli.options import (
    ColumnOption,
    ConfigOption,
    DateOrderOption,
    DecimalOption,
    EncodingOption,
    JsonOption,
    LineOption,
    MostUrgentOption,
    OptionSeparatorOption,
    SheetOption,
    WhereOption,
)
from daemon.cli.sending import (
    TIMEOUT,
    DryRunOption,
    IdOption,
    Manner,
    ReportOption,
    TimeoutOption,
    UnstartedOption,
    WaitOption,
    send_messages,
)
from daemon.cli.terminal import warn
from daemon.cli.understanding import print_understanding
from daemon.errors import Fault, InputError
from daemon.paths import check_writable
from daemon.text import quote

if TYPE_CHECKING:
    from daemon.config import Config, FilesConfig
    from daemon.files import Workload

app = typer.Typer()

OrdersArgument = Annotated[
    Path, typer.Argument(metavar="PATH", help="Orders as CSV, TSV, xlsx or JSON.")
]


@app.command()
def submit(
    path: OrdersArgument,
    config: ConfigOption = None,
    line: LineOption = None,
    flush: Annotated[
        bool, typer.Option("--flush", help="Plan all open orders now, full horizon or not.")
    ] = False,
    rush: Annotated[
        bool, typer.Option("--rush", help="Build these orders right after the frozen zone.")
    ] = False,
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    columns: ColumnOption = None,
    decimal: DecimalOption = None,
    where: WhereOption = None,
    most_urgent: MostUrgentOption = None,
    option_separator: OptionSeparatorOption = None,
    dry_run: DryRunOption = False,
    report: ReportOption = None,
    message_id: IdOption = None,
    wait: WaitOption = False,
    timeout: TimeoutOption = TIMEOUT,
    as_json: JsonOption = False,
) -> None:
    """Send a file of orders to the daemon and show its reply.

    A file too large for one message goes in several, each taken whole or not at all.

    \b
    Example:
      taktline submit orders.csv --config taktline.toml --flush --wait
    """
    from daemon.config import load_config
    from daemon.files.cells import tick
    from daemon.messages.batches import batches

    settings = load_config(config)
    reading = settings.files.with_flags(
        date_order, encoding, sheet, columns, decimal, where, most_urgent, option_separator
    )
    line, workload = _read(path, settings, line, reading)
    contents: list[dict[str, Any]] = [
        {
            "type": "orders.submit",
            "orders": part,
            "rush": rush or bool(tick(workload.envelope.get("rush"))),
        }
        for part in batches(workload.orders)
    ]
    contents[-1]["flush"] = flush or bool(tick(workload.envelope.get("flush")))
    manner = Manner(message_id, wait, timeout, as_json, workload.warnings, dry_run, report)
    _send(settings, line, workload, contents, manner, spare=[path, config])


@app.command()
def amend(
    path: OrdersArgument,
    config: ConfigOption = None,
    line: LineOption = None,
    unstarted: UnstartedOption = False,
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    columns: ColumnOption = None,
    decimal: DecimalOption = None,
    where: WhereOption = None,
    most_urgent: MostUrgentOption = None,
    option_separator: OptionSeparatorOption = None,
    dry_run: DryRunOption = False,
    report: ReportOption = None,
    message_id: IdOption = None,
    wait: WaitOption = False,
    timeout: TimeoutOption = TIMEOUT,
    as_json: JsonOption = False,
) -> None:
    """Replace the details of orders with those in a file.

    Give each order in full: what the file leaves out is removed from it. Frozen units cannot
    move, so a change to one is rejected if it would break a hard rule in its slot.
    """
    from daemon.config import load_config
    from daemon.messages.batches import batches

    settings = load_config(config)
    reading = settings.files.with_flags(
        date_order, encoding, sheet, columns, decimal, where, most_urgent, option_separator
    )
    line, workload = _read(path, settings, line, reading)
    contents = [
        {"type": "orders.amend", "orders": part, "unstarted": unstarted}
        for part in batches(workload.orders)
    ]
    manner = Manner(message_id, wait, timeout, as_json, workload.warnings, dry_run, report)
    _send(settings, line, workload, contents, manner, spare=[path, config])


def _send(
    config: "Config",
    line: str,
    workload: "Workload",
    contents: list[dict[str, Any]],
    manner: Manner,
    spare: list[Path | None],
) -> None:
    if manner.report:
        check_writable(manner.report, spare=spare)
    if manner.dry_run and not manner.as_json:
        print_understanding(workload)
    send_messages(config, line, contents, manner)


def _read(
    path: Path, config: "Config", asked: str | None, reading: "FilesConfig"
) -> tuple[str, "Workload"]:
    """The line that is meant, and the file as read for it."""
    from daemon.files import read_workload

    line = config.choose_line(asked)
    workload = read_workload(path, config.lines[line], reading)
    named = workload.envelope.get("line", line)
    if asked is None and str(named) != line:
        cause = f"is meant for line {quote(named)}; give --line {line} to send it there instead"
        raise InputError(Fault(str(path), cause))
    warn(workload.warnings)
    return line, workload
