"""What every table of the configuration file has in common."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from daemon import limits
from daemon.errors import Fault, unknown
from daemon.text import shorten
from daemon.validation import as_text


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        hide_input_in_errors=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if isinstance(table, str):
            # The text is not shown: it may be a URL with a password.
            raise ValueError(f"must be a table with keys such as {next(iter(cls.model_fields))}")
        if isinstance(table, dict):
            strays = [key for key in table if key not in cls.model_fields][: limits.FAULTS]
            if strays:
                raise ValueError(
                    *(Fault(shorten(key), unknown(key, cls.model_fields, "key")) for key in strays)
                )
        return table


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def _as_path(value: object) -> object:
    if isinstance(value, str):
        for part in Path(value).parts:
            as_text(part)
    return value


NUMBER = BeforeValidator(_not_a_flag)
FilePath = Annotated[Path, BeforeValidator(_as_path)]
Seconds = Annotated[float, Field(gt=0, le=limits.SOLVE_SECONDS), NUMBER]
