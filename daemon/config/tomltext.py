"""The configuration file as editors save it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from daemon import limits
from daemon.decoding import decode, marked_encoding, unify_line_ends
from daemon.errors import InputError
from daemon.paths import read_bytes
from daemon.text import printable

_HINTS = {
    "[\u201c\u201d\u201e\u2018\u2019]": 'TOML takes only straight quotes (")',
    r"=\s*(?i:true|false|yes|no)\s*$": "write true or false, in small letters",
    r"=\s*[0-9]+,[0-9]": "write numbers with a decimal point and no thousands mark",
    r'=\s*"[^"]*\\': "write a path with backslashes in single quotes",
    r"=\s*[^\W\d]": "text needs quotes",
}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        content = read_bytes(path, limits.CONFIG_BYTES)
        encoding = marked_encoding(content) or "utf-8"
        table = _parse(content.decode(encoding, "replace").lstrip("\ufeff"))
        # A stray byte does no harm in a comment, but in an option's name it would.
        if "\ufffd" in repr(table):
            decode(content, encoding, "save the file as UTF-8")
    except InputError as error:
        raise error.within(str(path)) from None
    return table


def _parse(text: str) -> dict[str, Any]:
    text = unify_line_ends(text).replace("\u00a0", " ").rstrip("\x1a")
    try:
        table = tomllib.loads(text) if not any(map(_is_long_key, text.split("\n"))) else None
    except RecursionError:
        table = None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"is not valid TOML: {printable(str(error))}{_hint(text, error)}"
        ) from None
    except ValueError:
        raise InputError("holds a number with too many digits") from None
    if table is None or _is_deeper(table, 2 * limits.NESTING):
        raise InputError(f"is nested deeper than the limit of {2 * limits.NESTING} levels")
    return table


def _is_long_key(line: str) -> bool:
    """tomllib needs quadratic time and memory for a key with many dots."""
    key = line.partition("=")[0].lstrip()
    return not key.startswith("#") and key.count(".") > 1000


def _is_deeper(value: object, levels: int) -> bool:
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return levels < 0 or any(_is_deeper(part, levels - 1) for part in parts)


def _hint(text: str, error: Exception) -> str:
    """The line itself is not shown: it may hold a password."""
    found = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1 if found else -1][:1000]
    return next((f"; {hint}" for sign, hint in _HINTS.items() if re.search(sign, line)), "")
