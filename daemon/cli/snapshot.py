"""`taktline snapshot`: a line's plan, as the daemon gives it to a consumer."""

import json
import uuid

import typer

from daemon.cli import options
from daemon.cli.results import print_slots
from daemon.cli.sending import TIMEOUT, TimeoutOption
from daemon.errors import Fault, InputError

app = typer.Typer()


@app.command()
def snapshot(
    config: options.ConfigOption = None,
    line: options.LineOption = None,
    from_slot: options.FromSlotOption = None,
    timeout: TimeoutOption = TIMEOUT,
    as_json: options.JsonOption = False,
) -> None:
    """Ask the daemon for a line's current plan, from the first slot that has not started.

    Unlike show, it needs only the broker. It changes nothing, and takes no revision from the line.
    """
    from daemon.broker.client import Client
    from daemon.config import load_config
    from daemon.messages import SequenceRequest, SequenceSnapshot

    settings = load_config(config)
    line = settings.choose_line(line)
    request = SequenceRequest(id=f"cli-{uuid.uuid4().hex[:12]}", line=line, from_slot=from_slot)
    with Client(settings.broker, line) as client:
        answer = client.send(request.to_bytes(), timeout, unheeded="message.accepted")
    if answer["type"] == "message.rejected":
        raise InputError(*(Fault(**fault) for fault in answer["errors"]))
    if as_json:
        print(json.dumps(answer))
        return
    plan = SequenceSnapshot.model_validate(answer)
    print(f"{line}, revision {plan.revision}")
    if plan.slots:
        print_slots(plan.slots, plan.progress)
    else:
        print(f"Nothing is planned from slot {plan.first_slot} on.")
    if plan.more:
        print(f"There is more: ask again with --from-slot {plan.first_slot + len(plan.slots)}")
