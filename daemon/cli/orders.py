"""A command for each message about orders that the line already has."""

from typing import Annotated, Any

import typer

from daemon.cli.options import ConfigOption, JsonOption, LineOption
from daemon.cli.sending import (
    TIMEOUT,
    DryRunOption,
    IdOption,
    Manner,
    ReportOption,
    TimeoutOption,
    UnstartedOption,
    WaitOption,
    send_one,
)
from daemon.errors import InputError
from daemon.text import quote

app = typer.Typer()

OrdersArgument = Annotated[list[str], typer.Argument(metavar="ORDER...", help="Order ids.")]


@app.command()
def cancel(
    orders: OrdersArgument,
    config: ConfigOption = None,
    line: LineOption = None,
    unstarted: UnstartedOption = False,
    units: Annotated[
        list[int] | None,
        typer.Option("--unit", metavar="N", min=1, help="Only this unit of the order. Repeatable."),
    ] = None,
    dry_run: DryRunOption = False,
    report: ReportOption = None,
    message_id: IdOption = None,
    wait: WaitOption = False,
    timeout: TimeoutOption = TIMEOUT,
    as_json: JsonOption = False,
) -> None:
    """Drop orders for good.

    A frozen unit leaves an idle slot, and other gaps are closed by a repair. If a unit has
    started, the whole message is rejected, unless --unstarted is given.
    """
    content = {"type": "orders.cancel", "orders": orders, "unstarted": unstarted}
    manner = Manner(message_id, wait, timeout, as_json, dry_run=dry_run, report=report)
    send_one(config, line, content | {"units": units or None}, manner)


@app.command()
def hold(
    orders: OrdersArgument,
    config: ConfigOption = None,
    line: LineOption = None,
    unstarted: UnstartedOption = False,
    dry_run: DryRunOption = False,
    report: ReportOption = None,
    message_id: IdOption = None,
    wait: WaitOption = False,
    timeout: TimeoutOption = TIMEOUT,
    as_json: JsonOption = False,
) -> None:
    """Take orders out of the plan until they are released.

    A frozen unit leaves an idle slot, and other gaps are closed by a repair. If a unit has
    started, the whole message is rejected, unless --unstarted is given.
    """
    manner = Manner(message_id, wait, timeout, as_json, dry_run=dry_run, report=report)
    send_one(
        config, line, {"type": "orders.hold", "orders": orders, "unstarted": unstarted}, manner
    )


_ON_ORDERS = {
    "release": """Put held orders back.

    Units that had a slot go back by a repair, near their old place if that is still ahead. The
    others wait for a horizon again.""",
    "rush": """Build planned or open orders right after the frozen zone.

    They go as early as the hard rules and their own limits permit, the first named first.""",
}


def _add_command_on_orders(name: str, description: str) -> None:
    @app.command(name, help=description)
    def command(
        orders: OrdersArgument,
        config: ConfigOption = None,
        line: LineOption = None,
        dry_run: DryRunOption = False,
        report: ReportOption = None,
        message_id: IdOption = None,
        wait: WaitOption = False,
        timeout: TimeoutOption = TIMEOUT,
        as_json: JsonOption = False,
    ) -> None:
        manner = Manner(message_id, wait, timeout, as_json, dry_run=dry_run, report=report)
        send_one(config, line, {"type": f"orders.{name}", "orders": orders}, manner)


for _name, _description in _ON_ORDERS.items():
    _add_command_on_orders(_name, _description)


@app.command()
def pin(
    pins: Annotated[
        list[str],
        typer.Argument(metavar="ORDER[#UNIT]=SLOT...", help='The slot, or "free" to drop the pin.'),
    ],
    config: ConfigOption = None,
    line: LineOption = None,
    dry_run: DryRunOption = False,
    report: ReportOption = None,
    message_id: IdOption = None,
    wait: WaitOption = False,
    timeout: TimeoutOption = TIMEOUT,
    as_json: JsonOption = False,
) -> None:
    """Put units into slots, and keep them there through repairs.

    \b
    Examples:
      taktline pin A-1001=130
      taktline pin A-1001=145 A-1017=130
      taktline pin WO-7#12=200
      taktline pin A-1001=free
    """
    places = {f"pins[{number}]": given for number, given in enumerate(pins)}
    manner = Manner(message_id, wait, timeout, as_json, (), dry_run, report, places)
    send_one(config, line, {"type": "orders.pin", "pins": list(map(_read_pin, pins))}, manner)


def _read_pin(given: str) -> dict[str, Any]:
    name, equals, slot = given.rpartition("=")
    if not equals or not (slot == "free" or slot.isdecimal()):
        raise InputError(f"{quote(given)} is no pin; give one like A-1001=130 or A-1001=free")
    order, _, unit = name.rpartition("#")
    if not order or (unit and not unit.isdecimal()):
        order, unit = name, ""
    return {"order": order, "unit": unit or 1, "slot": None if slot == "free" else slot}


@app.command()
def scrap(
    order: Annotated[str, typer.Argument(metavar="ORDER", help="The order's id.")],
    config: ConfigOption = None,
    line: LineOption = None,
    unit: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Which unit, if the order has several."),
    ] = None,
    rebuild: Annotated[bool, typer.Option(help="Whether a replacement is planned.")] = True,
    dry_run: DryRunOption = False,
    report: ReportOption = None,
    message_id: IdOption = None,
    wait: WaitOption = False,
    timeout: TimeoutOption = TIMEOUT,
    as_json: JsonOption = False,
) -> None:
    """Report that a started unit is lost.

    It keeps its slot in the record. Its replacement is open, under the order's next unit number.
    """
    content = {"type": "orders.scrap", "order": order, "unit": unit, "rebuild": rebuild}
    manner = Manner(message_id, wait, timeout, as_json, dry_run=dry_run, report=report)
    send_one(config, line, content, manner)
