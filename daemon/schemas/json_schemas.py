"""One JSON Schema for each type of message, and one for the configuration."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from daemon import limits
from daemon.config import Config
from daemon.config.rules import rule_schema
from daemon.messages import INCOMING, OUTGOING

Schema = dict[str, Any]
_DIALECT = {"$schema": GenerateJsonSchema.schema_dialect}


def message_schemas(references: str = "#/$defs/{model}") -> dict[str, Schema]:
    """They describe the plain form of a message. The daemon takes looser spellings too."""
    models: dict[str, type[BaseModel]] = {**INCOMING, **OUTGOING}
    schemas = {}
    for name, model in models.items():
        mode: Any = "validation" if name in INCOMING else "serialization"
        schema = _tidied(model.model_json_schema(mode=mode, ref_template=references))
        schema["properties"]["type"] = {"type": "string", "const": name}
        schema["required"] = list(dict.fromkeys(("type", "id", "line", *schema["required"])))
        schemas[name] = _DIALECT | schema | {"title": name}
    return schemas


def config_schema() -> Schema:
    schema, rule = Config.model_json_schema(), rule_schema()
    schema["$defs"] |= rule.pop("$defs")
    line = schema["$defs"]["LineConfig"]["properties"]
    line["rules"] |= {"type": "array", "items": rule, "maxItems": limits.RULES}
    schema["properties"]["lines"]["additionalProperties"] = False
    return {**_DIALECT, **_tidied(schema)}


def _tidied(schema: Any) -> Any:
    """Without the titles that only repeat a key, nor masked secrets as defaults."""
    if isinstance(schema, list):
        return list(map(_tidied, schema))
    if not isinstance(schema, dict):
        return schema
    dropped = {"title"} | ({"default"} if schema.get("format") == "password" else set())
    return {key: _tidied(part) for key, part in schema.items() if key not in dropped}
