"""A command for each message that steers a running line."""

from pathlib import Path
from typing import Annotated, Any

import typer

from daemon.cli.options import ConfigOption, JsonOption, LineOption
from daemon.cli.sending import TIMEOUT, IdOption, Manner, TimeoutOption, WaitOption, send_messages

app = typer.Typer()

_ON_ORDERS = {
    "cancel": """Drop orders for good.

    A frozen unit leaves an idle slot, and other gaps are closed by a repair. If a unit has
    started, the whole message is rejected.""",
    "hold": """Take orders out of the plan until they are released.

    A frozen unit leaves an idle slot, and other gaps are closed by a repair. If a unit has
    started, the whole message is rejected.""",
    "release": """Put held orders back.

    Units that had a slot go back by a repair, near their old place if that is still ahead. The
    others wait for a horizon again.""",
}


def _send(config: Path | None, line: str | None, content: dict[str, Any], manner: Manner) -> None:
    from daemon.config import load_config

    settings = load_config(config)
    send_messages(settings, settings.choose_line(line), [content], manner)


def _add_command_on_orders(name: str, description: str) -> None:
    @app.command(name, help=description)
    def command(
        orders: Annotated[list[str], typer.Argument(metavar="ORDER...", help="Order ids.")],
        config: ConfigOption = None,
        line: LineOption = None,
        message_id: IdOption = None,
        wait: WaitOption = False,
        timeout: TimeoutOption = TIMEOUT,
        as_json: JsonOption = False,
    ) -> None:
        content = {"type": f"orders.{name}", "orders": orders}
        _send(config, line, content, Manner(message_id, wait, timeout, as_json))


for _name, _description in _ON_ORDERS.items():
    _add_command_on_orders(_name, _description)


@app.command()
def flush(
    config: ConfigOption = None,
    line: LineOption = None,
    message_id: IdOption = None,
    wait: WaitOption = False,
    timeout: TimeoutOption = TIMEOUT,
    as_json: JsonOption = False,
) -> None:
    """Plan all open orders now, full horizon or not."""
    content = {"type": "orders.submit", "flush": True}
    _send(config, line, content, Manner(message_id, wait, timeout, as_json))


@app.command()
def progress(
    slot: Annotated[int, typer.Argument(metavar="SLOT", help="The last slot that has started.")],
    config: ConfigOption = None,
    line: LineOption = None,
    message_id: IdOption = None,
    timeout: TimeoutOption = TIMEOUT,
    as_json: JsonOption = False,
) -> None:
    """Report that the line has started every slot up to one.

    Those slots become history, and the frozen zone moves on. This cannot be taken back: a lower
    number than before changes nothing.
    """
    content = {"type": "line.progress", "slot": slot}
    _send(config, line, content, Manner(message_id, False, timeout, as_json))


@app.command()
def capacity(
    rule: Annotated[str, typer.Argument(metavar="RULE", help="The name of a ratio rule.")],
    at_most: Annotated[int, typer.Option(metavar="H", help="Allow this many units ...")],
    of: Annotated[int, typer.Option(metavar="N", help="... in this many slots in a row.")],
    from_slot: Annotated[int, typer.Option(metavar="SLOT", help="The first slot affected.")],
    to_slot: Annotated[int, typer.Option(metavar="SLOT", help="The last slot affected.")],
    config: ConfigOption = None,
    line: LineOption = None,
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
    _send(config, line, content, Manner(message_id, wait, timeout, as_json))


@app.command()
def waive(
    rule: Annotated[str, typer.Argument(metavar="RULE", help="The name of a rule of any kind.")],
    from_slot: Annotated[int, typer.Option(metavar="SLOT", help="The first slot affected.")],
    to_slot: Annotated[int, typer.Option(metavar="SLOT", help="The last slot affected.")],
    config: ConfigOption = None,
    line: LineOption = None,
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
    _send(config, line, content, Manner(message_id, wait, timeout, as_json))


@app.command()
def replan(
    config: ConfigOption = None,
    line: LineOption = None,
    message_id: IdOption = None,
    wait: WaitOption = False,
    timeout: TimeoutOption = TIMEOUT,
    as_json: JsonOption = False,
) -> None:
    """Plan all beyond the frozen zone afresh.

    Firm and tentative slots and the open orders are planned together, as one revision.
    """
    _send(config, line, {"type": "line.replan"}, Manner(message_id, wait, timeout, as_json))
