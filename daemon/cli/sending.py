"""Send messages to the daemon, and print what it answers."""

import json
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daemon.cli.previewing import draw_preview, print_preview
from daemon.cli.terminal import warn
from daemon.errors import Fault, InputError, RunError
from daemon.paths import check_writable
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
DryRunOption = Annotated[
    bool, typer.Option("--dry-run", help="Change nothing, and show what would follow.")
]
ReportOption = Annotated[
    Path | None,
    typer.Option("--report", metavar="FILE", help="With --dry-run, draw that plan as HTML."),
]
UnstartedOption = Annotated[
    bool,
    typer.Option("--unstarted", help="If an order has started, apply this to its other units."),
]
TIMEOUT = 30
# A dry run may solve a few horizons before it is answered.
_SOLVES_OF_A_DRY_RUN = 4
_SETBACKS = ("rule.broken", "repair.failed", "orders.reopened", "change.overtaken")
# Events are stored with their revision, and sent right behind it.
_LINGER_SECONDS = 0.2


@dataclass(frozen=True)
class Manner:
    """How the user wants a message sent."""

    message_id: str | None = None
    wait: bool = False
    timeout: int = TIMEOUT
    as_json: bool = False
    warned: Sequence[Fault] = ()
    """What the user has been told already, and the daemon may say again."""
    dry_run: bool = False
    report: Path | None = None
    places: Mapping[str, str] = field(default_factory=dict)
    """What the user knows entries of the message by, such as "row 7" for "pins[0]"."""

    def __post_init__(self) -> None:
        if self.report and not self.dry_run:
            raise InputError("--report draws a dry run, so give --dry-run too")

    def placed(self, fault: Fault) -> Fault:
        return Fault(self.places.get(fault.place.partition(".")[0], fault.place), fault.cause)


def send_one(
    config: Path | None, line: str | None, content: Mapping[str, Any], manner: Manner
) -> None:
    from daemon.config import load_config

    if manner.report:
        check_writable(manner.report, spare=[config])
    settings = load_config(config)
    send_messages(settings, settings.choose_line(line), [content], manner)


def send_messages(
    config: "Config", line: str, contents: Sequence[Mapping[str, Any]], manner: Manner
) -> None:
    """Check every message first, then send them in order. A rejection stops the rest."""
    from pydantic import ValidationError

    from daemon.messages import INCOMING
    from daemon.validation import faults_of

    if manner.dry_run and len(contents) > 1:
        raise InputError(f"--dry-run tries one message, but these orders need {len(contents)}")
    stem = f"cli-{uuid.uuid4().hex[:12]}" if manner.message_id is None else manner.message_id
    bodies = []
    for number, content in enumerate(contents, 1):
        head = {"id": stem if number == 1 else f"{stem}-{number}", "line": line}
        content = {**content, "dry_run": manner.dry_run}
        try:
            bodies.append(INCOMING[content["type"]].model_validate({**content, **head}).to_bytes())
        except ValidationError as error:
            raise InputError(*map(manner.placed, faults_of(error))) from None
    send_bodies(config, line, bodies, manner, advice=f"Repeat the command with --id {stem}")


def send_bodies(
    config: "Config", line: str, bodies: Sequence[bytes], manner: Manner, advice: str = ""
) -> None:
    """`advice` says how to try again safely when it is unknown whether a message arrived."""
    from daemon.broker.client import Client
    from daemon.broker.errors import BrokerError

    timeout: float = manner.timeout
    if manner.dry_run:
        timeout, advice = timeout + _SOLVES_OF_A_DRY_RUN * config.lines[line].solve_seconds, ""
    with Client(config.broker, line) as client:
        for done, body in enumerate(bodies):
            extent = f"{done} of {len(bodies)} messages took effect. " if len(bodies) > 1 else ""
            try:
                reply = client.send(body, timeout)
            except BrokerError as error:
                hint = f"\n{extent}{advice} to send it again safely" if advice else ""
                raise RunError(f"{error}{hint}") from None
            _show_reply(reply, manner, extent)
            if manner.report:
                draw_preview(reply, config, manner.report)
        if manner.wait and not manner.dry_run:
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
        faults = [manner.placed(Fault(**fault)) for fault in reply["errors"]]
        summary = f"{extent}The daemon rejected {'the next' if extent else 'the message'}"
        raise InputError(f"{summary}, for {counted(len(faults), 'reason')}", *faults)
    if not manner.as_json:
        if reply["type"] == "message.previewed":
            print_preview(reply)
        else:
            print(printable(f"accepted: message {reply['message']} for line {reply['line']}"))
        # The advice after the semicolon differs between a file and a message.
        known = {fault.cause.partition(";")[0] for fault in manner.warned}
        faults = [manner.placed(Fault(**fault)) for fault in reply["warnings"]]
        warn(fault for fault in faults if fault.cause.partition(";")[0] not in known)


def _show_revision(client: "Client", manner: Manner, solve_seconds: float) -> None:
    from daemon.broker.errors import NoReplyError

    patience = manner.timeout + solve_seconds
    try:
        message = client.wait_for("sequence.published", "horizon.blocked", timeout=patience)
    except NoReplyError:
        _show_setbacks(client)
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
    _show_setbacks(client)


def _show_setbacks(client: "Client") -> None:
    """A revision alone would not tell that a pin was freed, or that an order left the plan."""
    events = client.heard(*_SETBACKS, linger=_LINGER_SECONDS)
    warn(Fault(event["type"], event["cause"]) for event in events)
