"""JSON Schemas and the AsyncAPI document, generated from the models."""

import json

from daemon.schemas.asyncapi import asyncapi
from daemon.schemas.json_schemas import config_schema, message_schemas


def documents() -> dict[str, str]:
    """The text of each file, by its name."""
    named = {f"{name}.schema.json": schema for name, schema in message_schemas().items()}
    named |= {"config.schema.json": config_schema(), "asyncapi.json": asyncapi()}
    return {name: json.dumps(document, indent=2) + "\n" for name, document in named.items()}
