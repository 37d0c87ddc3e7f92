"""A command for each message that steers a running line as a whole."""

from typing import Annotated

import typer

from daemon.cli.options import ConfigOption, JsonOption, LineOption
from daemon.cli.sending import (
    TIMEOUT,
    DryRunOption,
    IdOption,
    Manner,
    ReportOption,
    TimeoutOption,
    WaitOption,
    send_one,
)

app = typer.Typer()


@app.command()
def flush(
    config: ConfigOption = None,
    line: LineOption = None,
    dry_run: DryRunOption = False,
    report: ReportOption = None,
    message_id: IdOption = None,
    wait: WaitOption = False,
    timeout: TimeoutOption = TIMEOUT,
    as_json: JsonOption = False,
) -> None:
    """Plan all open orders now, full horizon or not."""
    content = {"type": "orders.submit", "flush": True}
    send_one(config, line, content, Manner(message_id, wait, timeout, as_json, (), dry_run, report))


@app.command()
def capacity(
    rule: Annotated[str, typer.Argument(metavar="RULE", help="The name of a ratio rule.")],
    at_most: Annotated[int, typer.Option(metavar="H", help="Allow this many units ...")],
    of: Annotated[int, typer.Option(metavar="N", help="... in this many slots in a row.")],
    from_slot: Annotated[int, typer.Option(metavar="SLOT", help="The first slot affected.")],
    to_slot: Annotated[int, typer.Option(metavar="SLOT", help="The last slot affected.")],
    config: ConfigOption = None,
    line: LineOption = None,
    dry_run: DryRunOption = False,
    report: ReportOption = None,
    message_id: IdOption = None,
    wait: WaitOption = False,
    timeout: TimeoutOption = TIMEOUT,
    as_json: JsonOption = False,
) -> None:
    """Give a station another ratio for a range of slots.

    Units in those slots are moved as far as the new ratio needs.

    \b
    Example, for a station that is short-handed in slots 200 to 300:
      taktline capacity "sunroof station" --at-most 1 --of 4 --from-slot 200 --to-slot 300
    """
    content = {
        "type": "line.capacity",
        "rule": rule,
        "at_most": at_most,
        "of": of,
        "from_slot": from_slot,
        "to_slot": to_slot,
    }
    send_one(config, line, content, Manner(message_id, wait, timeout, as_json, (), dry_run, report))


@app.command()
def waive(
    rule: Annotated[str, typer.Argument(metavar="RULE", help="The name of a rule of any kind.")],
    from_slot: Annotated[int, typer.Option(metavar="SLOT", help="The first slot affected.")],
    to_slot: Annotated[int, typer.Option(metavar="SLOT", help="The last slot affected.")],
    config: ConfigOption = None,
    line: LineOption = None,
    dry_run: DryRunOption = False,
    report: ReportOption = None,
    message_id: IdOption = None,
    wait: WaitOption = False,
    timeout: TimeoutOption = TIMEOUT,
    as_json: JsonOption = False,
) -> None:
    """Lift a rule for a range of slots.

    \b
    Example, for a morning on which a count cannot be met:
      taktline waive "QV early" --from-slot 1 --to-slot 410
    """
    content = {"type": "line.waive", "rule": rule, "from_slot": from_slot, "to_slot": to_slot}
    send_one(config, line, content, Manner(message_id, wait, timeout, as_json, (), dry_run, report))


@app.command()
def replan(
    config: ConfigOption = None,
    line: LineOption = None,
    dry_run: DryRunOption = False,
    report: ReportOption = None,
    message_id: IdOption = None,
    wait: WaitOption = False,
    timeout: TimeoutOption = TIMEOUT,
    as_json: JsonOption = False,
) -> None:
    """Plan all beyond the frozen zone afresh.

    Firm and tentative slots and the open orders are planned together, as one revision.
    """
    send_one(
        config,
        line,
        {"type": "line.replan"},
        Manner(message_id, wait, timeout, as_json, (), dry_run, report),
    )
