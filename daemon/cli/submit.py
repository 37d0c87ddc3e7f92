"""`taktline submit` and `amend`: send a file of orders."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daemon.cli.options import (
    ColumnOption,
    ConfigOption,
    DateOrderOption,
    DecimalOption,
    EncodingOption,
    JsonOption,
    LineOption,
    SheetOption,
)
from daemon.cli.sending import TIMEOUT, IdOption, Manner, TimeoutOption, WaitOption, send_messages
from daemon.cli.terminal import warn
from daemon.errors import Fault, InputError

if TYPE_CHECKING:
    from daemon.config import FilesConfig, LineConfig
    from daemon.messages import Order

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
    column: ColumnOption = None,
    decimal: DecimalOption = None,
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

    settings = load_config(config)
    line = settings.choose_line(line)
    reading = settings.files.with_flags(date_order, encoding, sheet, column, decimal)
    parts, warned = _read_batches(path, settings.lines[line], reading)
    contents = [
        {
            "type": "orders.submit",
            "orders": part,
            "rush": rush,
            "flush": flush and part is parts[-1],
        }
        for part in parts
    ]
    send_messages(settings, line, contents, Manner(message_id, wait, timeout, as_json, warned))


@app.command()
def amend(
    path: OrdersArgument,
    config: ConfigOption = None,
    line: LineOption = None,
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    column: ColumnOption = None,
    decimal: DecimalOption = None,
    message_id: IdOption = None,
    wait: WaitOption = False,
    timeout: TimeoutOption = TIMEOUT,
    as_json: JsonOption = False,
) -> None:
    """Replace the details of orders with those in a file.

    Give each order in full: what the file leaves out is removed from it. In the frozen zone a
    change is accepted only if every hard rule still holds with nothing moved.
    """
    from daemon.config import load_config

    settings = load_config(config)
    line = settings.choose_line(line)
    reading = settings.files.with_flags(date_order, encoding, sheet, column, decimal)
    parts, warned = _read_batches(path, settings.lines[line], reading)
    contents = [{"type": "orders.amend", "orders": part} for part in parts]
    send_messages(settings, line, contents, Manner(message_id, wait, timeout, as_json, warned))


def _read_batches(
    path: Path, line: "LineConfig", reading: "FilesConfig"
) -> tuple[list[list["Order"]], Sequence[Fault]]:
    from daemon.files import batches, read_workload

    workload = read_workload(path, line, reading)
    if not workload.orders:
        raise InputError(Fault(str(path), "holds no orders"))
    warn(workload.warnings)
    return [list(part) for part in batches(workload.orders)], workload.warnings
