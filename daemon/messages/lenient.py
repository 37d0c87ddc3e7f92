"""Objects whose keys are spelt as the sender's serialiser likes."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any, ClassVar

from pydantic import (
    BaseModel,
    ConfigDict,
    TypeAdapter,
    ValidationInfo,
    model_validator,
)

from daemon import limits
from daemon.errors import Fault, nearest, unknown
from daemon.text import shorten, squash

_MISSPELT = 0.8
_STRAY_KEYS = 50

Shape = Callable[[Any], bool]
"""Whether a value is meant for Taktline's key, and not for a sender's own of the same name."""


def is_flag(value: Any) -> bool:
    with suppress(ValueError):
        _flag().validate_python(value)
        return True
    return False


@cache
def _flag() -> TypeAdapter[bool]:
    return TypeAdapter(bool)


class Lenient(BaseModel):
    """Keys match in any case, and null means "not given".

    A key that is nearly a known one is an error. Other unknown keys are collected in the
    validation context, a dict from key to model, for the caller to warn of.
    """

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True, defer_build=True)

    ADDED: ClassVar[Mapping[str, Shape]] = {}
    """Keys that the first release ignored, so that a sender may have its own of such a name.

    No key is a near miss of one, and a value of another shape is ignored as it used to be. A
    subclass lists only its own.
    """

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict):
            return given
        spellings, added = _spellings(cls), _added(cls)
        fields: dict[str, Any] = {}
        for key, value in given.items():
            field = spellings.get(key) or spellings.get(squash(key[: limits.TEXT]))
            if field is None:
                cls._note_stray(key, info.context)
            elif field in added and value is not None:
                if field not in fields and added[field](value):
                    fields[field] = value
                else:
                    cls._note_stray(key, info.context)
            elif field in fields and field not in added:
                raise ValueError(Fault(field, "is given twice, in different spellings"))
            elif value is not None:
                fields[field] = value
        return fields

    @classmethod
    def _note_stray(cls, key: str, strays: dict[tuple[str, type], None] | None) -> None:
        if strays is None or (key, cls) not in strays:
            if strays is None:
                raise ValueError(Fault(shorten(key), unknown(key, cls.model_fields, "key")))
            known = [field for field in cls.model_fields if field not in _added(cls)]
            if nearest(key, known, _MISSPELT):
                raise ValueError(Fault(shorten(key), unknown(key, known, "key")))
            if len(strays) >= _STRAY_KEYS:
                raise ValueError(Fault(shorten(key), f"more than {_STRAY_KEYS} keys are unknown"))
            strays[key, cls] = None


def why_ignored(key: str, model: type[BaseModel]) -> str:
    """The warning for a stray key."""
    added = _added(model)
    if _spellings(model).get(squash(key[: limits.TEXT])) in added:
        return "does not have the form of Taktline's key of this name, and was ignored"
    question = f"; is it '{meant}'?" if (meant := nearest(key, added, _MISSPELT)) else ""
    return f"is not a known key and was ignored{question}"


@cache
def _added(model: type[BaseModel]) -> dict[str, Shape]:
    return {
        key: shape for base in model.__mro__ for key, shape in vars(base).get("ADDED", {}).items()
    }


@cache
def _spellings(model: type[BaseModel]) -> dict[str, str]:
    return {spelling: field for field in model.model_fields for spelling in (field, squash(field))}


def check_length(entries: Any, limit: int) -> Any:
    """Refuse a long list before any of its entries is looked at."""
    if isinstance(entries, list | dict) and len(entries) > limit:
        raise ValueError(f"has {len(entries):,} entries; the limit is {limit:,}")
    return entries
