"""The exchanges and what travels over them, as AsyncAPI 3."""

from typing import Any

from daemon.messages import INCOMING, OUTGOING
from daemon.messages.incoming import REQUEST
from daemon.schemas.json_schemas import Schema, message_schemas

_VERSION = "1.0"
"""Of the interface. Later ones add fields and types, and change none."""
_SEQUENCE = "sequence.published"


def asyncapi() -> Schema:
    schemas: Schema = {}
    messages = {}
    for name, schema in message_schemas("#/components/schemas/{model}").items():
        del schema["$schema"]
        schemas |= schema.pop("$defs", {}) | {_key(name): schema}
        messages[_key(name)] = {
            "name": name,
            "summary": schema["description"],
            "payload": {"$ref": f"#/components/schemas/{_key(name)}"},
        }
    channels = {"in": _channel("{line}", "in", list(INCOMING), "The daemon's intake.")}
    operations = {"receive": _operation("receive", "in", list(INCOMING))}
    asking = "The same intake, for a user who may only ask for snapshots."
    channels["request"] = _channel(f"{{line}}.{REQUEST}", "in", [REQUEST], asking)
    operations["receive_request"] = _operation("receive", "request", [REQUEST])
    for name in OUTGOING:
        queue = "taktline.sequences.{line}" if name == _SEQUENCE else "taktline.events"
        kept = f"A copy waits in the queue {queue}."
        if name == "sequence.snapshot":
            kept = "It reaches only the queues that consumers have bound for it."
        channels[_key(name)] = _channel(f"{{line}}.{name}", "out", [name], kept)
        operations[f"send_{_key(name)}"] = _operation("send", _key(name), [name])
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "Taktline",
            "version": _VERSION,
            "description": "Orders in, sequences out. Names start with the configured prefix, "
            "which is 'taktline' here.",
        },
        "defaultContentType": "application/json",
        "servers": {
            "rabbitmq": {"host": "localhost:5672", "protocol": "amqp", "protocolVersion": "0.9.1"}
        },
        "channels": channels,
        "operations": operations,
        "components": {"messages": messages, "schemas": schemas},
    }


def _key(name: str) -> str:
    return name.replace(".", "_")


def _channel(routing_key: str, direction: str, names: list[str], text: str) -> dict[str, Any]:
    exchange = {"name": f"taktline.{direction}", "type": "topic", "durable": True}
    return {
        "address": routing_key,
        "description": text,
        "parameters": {"line": {"description": "The line's name."}},
        "messages": {_key(name): {"$ref": f"#/components/messages/{_key(name)}"} for name in names},
        "bindings": {"amqp": {"is": "routingKey", "exchange": exchange, "bindingVersion": "0.3.0"}},
    }


def _operation(action: str, channel: str, names: list[str]) -> dict[str, Any]:
    return {
        "action": action,
        "channel": {"$ref": f"#/channels/{channel}"},
        "messages": [{"$ref": f"#/channels/{channel}/messages/{_key(name)}"} for name in names],
        "bindings": {"amqp": {"deliveryMode": 2, "bindingVersion": "0.3.0"}},
    }
