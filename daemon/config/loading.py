"""From the file, the environment and secret files to one validated configuration."""

import os
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict, SettingsError

from daemon.config.model import Config
from daemon.config.secrets import with_secrets
from daemon.config.tomltext import read_toml
from daemon.errors import Fault, InputError, unknown
from daemon.text import shorten, squash
from daemon.validation import faults_of

_PREFIX = "TAKTLINE_"
Table = dict[str, Any]


class _Environment(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=_PREFIX, env_nested_delimiter="__", env_ignore_empty=True
    )

    broker: Table = {}
    database: Table = {}
    metrics: Table = {}
    files: Table = {}
    lines: Table = {}


def load_config(path: Path | None, *, secrets: bool = True) -> Config:
    """Without `secrets`, no secret file is opened: a planner may not be allowed to."""
    table = read_toml(path) if path else {}
    overrides = _read_environment()
    for server in ("broker", "database"):
        # Whichever way the environment gives the URL, it beats the file.
        if "url" in overrides.get(server, {}) and isinstance(table.get(server), dict):
            table[server].pop("url_file", None)
    try:
        config = Config.model_validate(_merged(table, overrides))
        if secrets:
            config = with_secrets(config, path.absolute().parent if path else Path.cwd(), overrides)
    except ValidationError as error:
        raise InputError(*(_located(fault, path) for fault in faults_of(error))) from None
    except InputError as error:
        raise InputError(*(_located(fault, path) for fault in error.faults)) from None
    return config


def _read_environment() -> Table:
    sections = _Environment.model_fields
    for variable in os.environ:
        section, nested, _ = variable.upper().removeprefix(_PREFIX).partition("__")
        if variable.upper().startswith(_PREFIX) and nested and section.lower() not in sections:
            raise InputError(Fault(shorten(variable), unknown(section.lower(), sections, "key")))
    try:
        return _Environment().model_dump(exclude_defaults=True)
    except (SettingsError, ValidationError):
        cause = (
            f"a variable names a whole table; write {_PREFIX}TABLE__KEY, as in {_PREFIX}BROKER__URL"
        )
        raise InputError(Fault("environment", cause)) from None


def _merged(table: Table, overrides: Table) -> Table:
    # A variable's name has neither the case nor the hyphen of a line such as "Trim-1".
    spellings = {squash(key): key for key in table}
    merged = dict(table)
    for given, value in overrides.items():
        key = given if given in table else spellings.get(squash(given), given)
        both_tables = isinstance(value, dict) and isinstance(table.get(key), dict)
        merged[key] = _merged(table[key], value) if both_tables else value
    return merged


def _located(fault: Fault, path: Path | None) -> Fault:
    """Blame the variable if one set the value, and the file otherwise."""
    for variable, value in os.environ.items():
        if value and squash(variable) == squash(_PREFIX + fault.place):
            return Fault(shorten(variable), fault.cause)
    return fault.within(str(path or ""))
