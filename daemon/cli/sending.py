"""Send messages to the daemon, and print what it answers."""

import json
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daemon.cli.terminal import warn
from daemon.errors import Fault, InputError, RunError
from daemon.text import counted, printable

if TYPE_CHECKING:
    from daemon.broker.client import Client
    from daemon.config import Config

IdOption = Annotated[
    str | None,
    typer.Option(
        "--id",
        metavar="TEXT",
        help="The message's id. Sent again with the same id, it takes no second effect. "
        "Default: a new one.",
    ),
]
WaitOption = Annotated[
    bool, typer.Option("--wait", help="Also wait for the line's next revision, and describe it.")
]
TimeoutOption = Annotated[
    int,
    typer.Option(
        "--timeout",
        metavar="SECONDS",
        min=1,
        max=86_400,
        help="How long to wait for the daemon's answer.",
    ),
]
TIMEOUT = 30


@dataclass(frozen=True)
class Manner:
    """How the user wants a message sent."""

    message_id: str | None = None
    wait: bool = False
    timeout: int = TIMEOUT
    as_json: bool = False
    warned: Sequence[Fault] = ()
    """What the user has been told already, and the daemon may say again."""


def send_messages(
    config: "Config", line: str, contents: Sequence[Mapping[str, Any]], manner: Manner
) -> None:
    """Check every message first, then send them in order. A rejection stops the rest."""
    from pydantic import ValidationError

    from daemon.messages import INCOMING
    from daemon.validation import faults_of

    stem = f"cli-{uuid.uuid4().hex[:12]}" if manner.message_id is None else manner.message_id
    bodies = []
    for number, content in enumerate(contents, 1):
        head = {"id": stem if number == 1 else f"{stem}-{number}", "line": line}
        try:
            bodies.append(INCOMING[content["type"]].model_validate({**content, **head}).to_bytes())
        except ValidationError as error:
            raise InputError(*faults_of(error)) from None
    send_bodies(config, line, bodies, manner, advice=f"Repeat the command with --id {stem}")


def send_bodies(
    config: "Config", line: str, bodies: Sequence[bytes], manner: Manner, advice: str = ""
) -> None:
    """`advice` says how to try again safely when it is unknown whether a message arrived."""
    from daemon.broker.client import Client
    from daemon.broker.errors import BrokerError

    with Client(config.broker, line) as client:
        for done, body in enumerate(bodies):
            extent = f"{done} of {len(bodies)} messages took effect. " if len(bodies) > 1 else ""
            try:
                reply = client.send(body, manner.timeout)
            except BrokerError as error:
                hint = f"\n{extent}{advice} to send it again safely" if advice else ""
                raise RunError(f"{error}{hint}") from None
            _show_reply(reply, manner, extent)
        if manner.wait:
            _show_revision(client, manner, config.lines[line].solve_seconds)


def describe_revision(message: Mapping[str, Any]) -> str:
    """One line on a `sequence.published`."""
    quality, first = message["quality"], message["first_slot"]
    last = first + len(message["slots"]) - 1
    extent = f"slots {first}-{last}" if message["slots"] else f"ends before slot {first}"
    return printable(
        f"revision {message['revision']} ({message['reason']}): {extent}, "
        f"{quality['idle_slots']} idle, {message['moved_units']} out of order, "
        f"level cost {quality['level_cost']:,.1f} (bound {quality['lower_bound']:,.1f})"
    )


def _show_reply(reply: Mapping[str, Any], manner: Manner, extent: str) -> None:
    if manner.as_json:
        print(json.dumps(reply))
    if reply["type"] == "message.rejected":
        faults = [Fault(fault["place"], fault["cause"]) for fault in reply["errors"]]
        summary = f"{extent}The daemon rejected {'the next' if extent else 'the message'}"
        raise InputError(f"{summary}, for {counted(len(faults), 'reason')}", *faults)
    if not manner.as_json:
        print(printable(f"accepted: message {reply['message']} for line {reply['line']}"))
        # The advice after the semicolon differs between a file and a message.
        known = {fault.cause.partition(";")[0] for fault in manner.warned}
        faults = [Fault(**fault) for fault in reply["warnings"]]
        warn(fault for fault in faults if fault.cause.partition(";")[0] not in known)


def _show_revision(client: "Client", manner: Manner, solve_seconds: float) -> None:
    from daemon.broker.errors import NoReplyError

    patience = manner.timeout + solve_seconds
    try:
        message = client.wait_for("sequence.published", "horizon.blocked", timeout=patience)
    except NoReplyError:
        raise RunError(
            f"the message took effect, but no revision followed within {patience:g} s. "
            "It may have left the plan as it was, or its orders may be waiting for a horizon"
        ) from None
    if manner.as_json:
        print(json.dumps(message))
    if message["type"] == "horizon.blocked":
        raise RunError(f"the line is blocked: {message['explanation']}")
    if not manner.as_json:
        print(describe_revision(message))
