"""`taktline rejected`: list, read and resend the messages that were turned down."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daemon import limits
from daemon.cli.asking import Records, open_records
from daemon.cli.options import ConfigOption, JsonOption, LimitOption
from daemon.cli.sending import TIMEOUT, Manner, TimeoutOption, send_bodies
from daemon.cli.terminal import note, print_json, print_table
from daemon.errors import Fault, InputError, RunError
from daemon.paths import read_bytes
from daemon.text import printable, shorten

if TYPE_CHECKING:
    from storage.queries import Rejected

app = typer.Typer(
    name="rejected", help="List, read and resend rejected messages.", no_args_is_help=True
)

NumberArgument = Annotated[
    int, typer.Argument(metavar="NUMBER", min=1, max=2**62, help="As `rejected list` shows it.")
]


@app.command("list")
def list_rejected(
    config: ConfigOption = None,
    line: Annotated[
        str | None, typer.Option("--line", "-l", metavar="NAME", help="Default: every line.")
    ] = None,
    limit: LimitOption = 50,
    as_json: JsonOption = False,
) -> None:
    """List rejected messages with their first error, newest first."""
    from storage import queries

    with open_records(config) as records:
        found = queries.rejected(
            records.database, records.choose_line(line) if line else None, limit
        )
    if as_json:
        print_json([_summary(message) for message in found])
    elif not found:
        note("No message has been rejected.")
    else:
        rows = [
            (
                message.key,
                records.local(message.received_at, message.line),
                message.line,
                message.type,
                shorten(message.message_id or "", 40),
                shorten(str(_errors(message)[0]), 100),
            )
            for message in found
        ]
        print_table(("number", "received", "line", "type", "id", "first error"), rows)


@app.command()
def show(
    number: NumberArgument,
    config: ConfigOption = None,
    raw: Annotated[
        bool, typer.Option("--raw", help="Print only the message's bytes, exactly as they came.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Show a rejected message and all its errors."""
    with open_records(config) as records:
        message = _find(records, number)
    text = None if message.body is None else message.body.decode(errors="backslashreplace")
    if raw and not sys.stdout.isatty():
        sys.stdout.buffer.write(_body(message))
    elif raw:
        raise InputError(
            Fault("--raw", "the bytes could upset a terminal; redirect them to a file")
        )
    elif as_json:
        print_json(_summary(message) | {"body": text})
    else:
        received = records.local(message.received_at, message.line)
        print(printable(f"Received at {received} for line {message.line or '(none)'}."))
        for fault in _errors(message):
            print(printable(f"  {fault}"))
        print()
        lines = ["Its bytes have been pruned."] if text is None else text.splitlines()
        print("\n".join(printable(line.expandtabs()) for line in lines))


@app.command()
def resend(
    number: NumberArgument,
    config: ConfigOption = None,
    corrected: Annotated[
        Path | None,
        typer.Option("--file", metavar="FILE", help="Send this corrected message in its place."),
    ] = None,
    line: Annotated[
        str | None,
        typer.Option("--line", "-l", metavar="NAME", help="Default: the line that it was sent to."),
    ] = None,
    timeout: TimeoutOption = TIMEOUT,
    as_json: JsonOption = False,
) -> None:
    """Send a rejected message again, to be judged afresh.

    Unchanged, that helps once the cause is gone, such as an option that the line did not list.

    \b
    To correct it first:
      taktline rejected show 17 --raw > message.json
      taktline rejected resend 17 --file message.json
    """
    with open_records(config) as records:
        message = _find(records, number)
    if not (line or message.line):
        raise InputError(Fault("--line", "the message was sent to no valid line; name one"))
    try:
        body = read_bytes(corrected, limits.MESSAGE_BYTES) if corrected else _body(message)
    except InputError as error:
        raise error.within(str(corrected)) from None
    line = records.config.choose_line(line or message.line)
    send_bodies(records.config, line, [body], Manner(timeout=timeout, as_json=as_json))


def _find(records: Records, number: int) -> "Rejected":
    from storage import queries

    message = queries.rejected_message(records.database, number)
    if message is None:
        raise InputError(
            f"no rejected message has the number {number}; see `taktline rejected list`"
        )
    return message


def _body(message: "Rejected") -> bytes:
    if message.body is None:
        raise RunError(f"the bytes of message {message.key} have been pruned")
    return message.body


def _errors(message: "Rejected") -> list[Fault]:
    return [Fault(fault["place"], fault["cause"]) for fault in json.loads(message.reply)["errors"]]


def _summary(message: "Rejected") -> dict[str, Any]:
    return {
        "number": message.key,
        "line": message.line,
        "message": message.message_id,
        "type": message.type,
        "received_at": message.received_at,
        "errors": json.loads(message.reply)["errors"],
    }
