"""From a path to bytes, and from bytes to text."""

import codecs
from pathlib import Path

from daemon.errors import Fault, InputError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as stream:
            content = stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {(error.strerror or str(error)).lower()}") from None
    if len(content) > limit:
        raise InputError(f"is larger than the limit of {limit:,} bytes")
    return content


def decode(content: bytes, encoding: str | None = None, *, advice: str = "") -> str:
    name = next((name for mark, name in _MARKS if content.startswith(mark)), encoding or "utf-8")
    try:
        return content.decode(name).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        raise InputError(Fault(f"byte {error.start}", f"is not {name}; {advice}")) from None
