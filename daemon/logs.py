"""Structured logs on standard error: JSON lines for a service, columns for a terminal."""

import logging
import re
import sys
from contextlib import suppress
from typing import Any

import structlog
from structlog.typing import EventDict, Processor

# Greedy up to the last @, because people leave that character unescaped in passwords.
_IN_URL = re.compile(r"(://[^:/\s]*:)\S*@")
_AS_SETTING = re.compile(r"(password=)[^\s&]+", re.IGNORECASE)


def redact(text: str) -> str:
    """The text without the passwords of any URLs or connection strings in it."""
    return _AS_SETTING.sub(r"\1***", _IN_URL.sub(r"\1***@", text))


def configure_logging(level: str = "info", as_json: bool | None = None) -> None:
    """Send our events and the libraries' warnings through one redacting renderer."""
    terminal = sys.stderr.isatty()
    renderer: Processor = structlog.processors.JSONRenderer()
    if as_json is False or (as_json is None and terminal):
        # Values are shown as literals, so that a sender's escape codes never reach the terminal.
        renderer = structlog.dev.ConsoleRenderer(
            colors=terminal,
            repr_native_str=True,
            sort_keys=False,
            exception_formatter=structlog.dev.plain_traceback,
        )
    steps: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
        structlog.processors.format_exc_info,
        _without_passwords,
    ]
    structlog.configure(
        processors=[*steps, renderer],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: _Writer(),
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(processor=renderer, foreign_pre_chain=steps)
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    # pika tells each failed connection in a dozen lines; the broker edge tells it in one.
    logging.getLogger("pika").setLevel(logging.CRITICAL)
    # But only pika sees a message that it sends to the dead queue for unreadable headers.
    logging.getLogger("pika.channel").setLevel(logging.ERROR)


class _Writer:
    def msg(self, line: str) -> None:
        # A full disk or a closed pipe behind the log must not stop the line.
        with suppress(OSError):
            sys.stderr.write(line + "\n")
            sys.stderr.flush()

    debug = info = warning = error = critical = msg


def _without_passwords(_logger: object, _method: str, event: EventDict) -> EventDict:
    return {key: value if key[0] == "_" else _redacted(value) for key, value in event.items()}


def _redacted(value: Any) -> Any:
    if value is None or isinstance(value, int | float):
        return value
    if isinstance(value, dict):
        return {key: _redacted(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_redacted(item) for item in value]
    return redact(str(value))
