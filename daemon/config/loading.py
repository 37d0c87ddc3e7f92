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
# Not every such name: Kubernetes sets TAKTLINE_METRICS_PORT for a service "taktline-metrics".
_ONE_UNDERSCORE = ("broker_url", "broker_prefix", "database_url")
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
    _check_variable_names(table.get("lines"))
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


def _check_variable_names(lines: object) -> None:
    """A misspelt variable would leave the file's value, or the default, in force unseen."""
    sections = _Environment.model_fields
    for variable in (name for name in os.environ if name.upper().startswith(_PREFIX)):
        section, *keys = variable[len(_PREFIX) :].lower().split("__")
        cause = None
        if keys and section not in sections:
            cause = unknown(section, sections, "key")
        elif not keys and (section in sections or section in _ONE_UNDERSCORE):
            cause = f"part the table from its key with two underscores, as in {_PREFIX}BROKER__URL"
        elif section == "lines" and lines and isinstance(lines, dict):
            cause = (
                None if squash(keys[0]) in map(squash, lines) else unknown(keys[0], lines, "line")
            )
        if cause:
            raise InputError(Fault(shorten(variable), cause))


def _read_environment() -> Table:
    try:
        return _Environment().model_dump(exclude_defaults=True)
    except (SettingsError, ValidationError):
        raise InputError(Fault("environment", f"a {_PREFIX} variable cannot be read")) from None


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
