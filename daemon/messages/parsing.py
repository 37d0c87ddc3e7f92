"""From the bytes of a message to a valid model, or to the reasons why not."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

from pydantic import ValidationError

from daemon import limits
from daemon.config import LineConfig
from daemon.decoding import decode, marked_encoding
from daemon.errors import Fault, InputError, unknown
from daemon.messages.incoming import INCOMING, Incoming, LineOpen, OrdersAmend, OrdersSubmit
from daemon.messages.jsontext import load_json
from daemon.messages.lenient import why_ignored
from daemon.messages.order import Order
from daemon.messages.progress import check_earlier
from daemon.messages.vocabulary import check_against_line
from daemon.text import quote, shorten, squash
from daemon.validation import as_name, faults_of

_BODY = "body"


@dataclass(frozen=True)
class Parsed:
    message: Incoming
    warnings: list[Fault]


@dataclass(frozen=True)
class Refused:
    errors: list[Fault]
    message_id: str | None = None
    """If one could be read. Like `type`, it is safe to store."""
    type: str | None = None


def parse_message(body: bytes, line: str, lines: Mapping[str, LineConfig]) -> Parsed | Refused:
    """Check all that needs no database. `line` is the routing key. No body makes it raise."""
    head: dict[str, Any] = {}
    try:
        content = _load(body)
        head = _head(content)
        message, warnings = _validate(content, head)
        _check_line(message, line, lines)
        if isinstance(message, OrdersSubmit | OrdersAmend):
            warnings += check_against_line(message.orders, lines[line], "orders[{}].{}".format)
        elif isinstance(message, LineOpen):
            warnings += check_earlier(message.earlier, lines[line])
    except InputError as error:
        errors = [Fault(fault.place or _BODY, fault.cause) for fault in error.faults]
        return Refused(errors, _readable(head.get("id")), _readable(head.get("type")))
    return Parsed(message, warnings[: limits.FAULTS])


def _load(body: bytes) -> dict[str, Any]:
    if len(body) > limits.MESSAGE_BYTES:
        raise InputError(f"has {len(body):,} bytes; the limit is {limits.MESSAGE_BYTES:,}")
    if (encoding := marked_encoding(body) or "utf-8") != "utf-8":
        raise InputError(f"is encoded in {encoding.upper()}; send JSON in UTF-8")
    try:
        content = load_json(decode(body, encoding, "send JSON in UTF-8"))
    except InputError as error:
        raise error.within(_BODY, ", ") from None
    if not isinstance(content, dict):
        raise InputError(f"must be a JSON object with type, id and line, not {quote(content)}")
    return content


def _head(content: dict[str, Any]) -> dict[str, Any]:
    return {squash(key[: limits.TEXT]): value for key, value in islice(content.items(), 100)}


def _readable(value: object) -> str | None:
    with suppress(ValueError):
        return as_name(value)
    return None


def _validate(content: dict[str, Any], head: dict[str, Any]) -> tuple[Incoming, list[Fault]]:
    given = head.get("type")
    if not isinstance(given, str):
        cause = "is missing" if given is None else f"must be text, not {quote(given)}"
        raise InputError(Fault("type", f"{cause}; it is one of {', '.join(INCOMING)}"))
    model = INCOMING.get(given.strip().lower())
    if model is None:
        raise InputError(Fault("type", unknown(given, INCOMING, "type")))
    # The model's own default stands in, whatever the case of what was sent.
    content = {key: value for key, value in content.items() if key.strip().lower() != "type"}
    strays: dict[tuple[str, Any], None] = {}
    try:
        message = model.model_validate(content, context=strays)
    except ValidationError as error:
        faults = list(faults_of(error))
        if model in (OrdersSubmit, OrdersAmend):
            faults += islice(_later_faults(error, head.get("orders")), limits.FAULTS)
        raise InputError(*faults) from None
    return message, [
        Fault(
            f"orders[].{shorten(key)}" if owner is Order else shorten(key),
            why_ignored(key, owner)
            + ("; rules can read it under 'attributes'" if owner is Order else ""),
        )
        for key, owner in strays
    ]


def _later_faults(error: ValidationError, orders: Any) -> Iterator[Fault]:
    """Validation stops at the first bad order, to bound its work; the sender wants a few more."""
    for details in error.errors():
        match details["loc"]:
            case ("orders", int(failed), *_) if isinstance(orders, list):
                strays: dict[tuple[str, type], None] = {}
                for number in range(failed + 1, len(orders)):
                    try:
                        Order.model_validate(orders[number], context=strays)
                    except ValidationError as later:
                        yield from faults_of(later, "orders", number)
                return


def _check_line(message: Incoming, routing_key: str, lines: Mapping[str, LineConfig]) -> None:
    if message.line not in lines:
        raise InputError(Fault("line", unknown(message.line, lines, "line")))
    if routing_key != message.line:
        cause = f"must be the message's line, {quote(message.line)}, not {quote(routing_key)}"
        raise InputError(Fault("routing key", cause))
