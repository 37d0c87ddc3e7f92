"""`taktline submit` and `amend`: send a file of orders."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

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
from daemon.cli.order_files import send_file
from daemon.cli.sending import (
    TIMEOUT,
    DryRunOption,
    IdOption,
    Manner,
    ReportOption,
    TimeoutOption,
    UnstartedOption,
    WaitOption,
)
from daemon.paths import check_writable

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

    settings = load_config(config)
    reading = settings.files.with_flags(
        date_order, encoding, sheet, columns, decimal, where, most_urgent, option_separator
    )

    def contents(parts: list[Any], envelope: Mapping[str, Any]) -> list[dict[str, Any]]:
        head = {"type": "orders.submit", "rush": rush or bool(tick(envelope.get("rush")))}
        messages = [head | {"orders": part} for part in parts]
        messages[-1]["flush"] = flush or bool(tick(envelope.get("flush")))
        return messages

    manner = Manner(message_id, wait, timeout, as_json, (), dry_run, report)
    if report:
        check_writable(report, spare=[path, config])
    send_file(path, settings, line, reading, manner, contents)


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

    settings = load_config(config)
    reading = settings.files.with_flags(
        date_order, encoding, sheet, columns, decimal, where, most_urgent, option_separator
    )
    head = {"type": "orders.amend", "unstarted": unstarted}
    manner = Manner(message_id, wait, timeout, as_json, (), dry_run, report)
    if report:
        check_writable(report, spare=[path, config])
    send_file(
        path,
        settings,
        line,
        reading,
        manner,
        lambda parts, _: [head | {"orders": part} for part in parts],
    )
