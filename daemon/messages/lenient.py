"""Objects whose keys are spelt as the sender's serialiser likes."""

from functools import cache
from typing import Any

from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationInfo,
    model_validator,
)

from daemon import limits
from daemon.errors import Fault, nearest, unknown
from daemon.text import shorten, squash

_MISSPELT = 0.8
_STRAY_KEYS = 50


class Lenient(BaseModel):
    """Keys match in any case, and null means "not given".

    A key that is nearly a known one is an error. Other unknown keys are collected in the
    validation context, a dict from key to model, for the caller to warn of.
    """

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict):
            return given
        spellings = _spellings(cls)
        fields: dict[str, Any] = {}
        for key, value in given.items():
            field = spellings.get(key) or spellings.get(squash(key[: limits.TEXT]))
            if field is None:
                cls._note_stray(key, info.context)
            elif field in fields:
                raise ValueError(Fault(field, "is given twice, in different spellings"))
            elif value is not None:
                fields[field] = value
        return fields

    @classmethod
    def _note_stray(cls, key: str, strays: dict[tuple[str, type], None] | None) -> None:
        if strays is None or (key, cls) not in strays:
            if strays is None or nearest(key, cls.model_fields, _MISSPELT):
                raise ValueError(Fault(shorten(key), unknown(key, cls.model_fields, "key")))
            if len(strays) >= _STRAY_KEYS:
                raise ValueError(Fault(shorten(key), f"more than {_STRAY_KEYS} keys are unknown"))
            strays[key, cls] = None


@cache
def _spellings(model: type[BaseModel]) -> dict[str, str]:
    return {spelling: field for field in model.model_fields for spelling in (field, squash(field))}


def check_length(entries: Any, limit: int) -> Any:
    """Refuse a long list before any of its entries is looked at."""
    if isinstance(entries, list | dict) and len(entries) > limit:
        raise ValueError(f"has {len(entries):,} entries; the limit is {limit:,}")
    return entries
