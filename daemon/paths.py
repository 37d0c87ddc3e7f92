"""Reading and writing the files that a user names. What goes wrong is bad input."""

import os
from collections.abc import Sequence
from pathlib import Path

from daemon.errors import Fault, InputError


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as stream:
            content = stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {(error.strerror or str(error)).lower()}") from None
    if len(content) > limit:
        raise InputError(f"is larger than the limit of {limit:,} bytes")
    return content


def check_writable(path: Path, spare: Sequence[Path | None] = ()) -> None:
    """Call it first, so that no long run is lost to a typo. `spare` are the files to be read."""
    if any(source and os.path.realpath(source) == os.path.realpath(path) for source in spare):
        raise InputError(Fault(str(path), "is an input of this command; choose another name"))
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises for a name that is too long
        raise InputError(Fault(str(path), "is a folder"))
    if not os.access(path if os.access(path, os.F_OK) else path.parent, os.W_OK):
        raise InputError(Fault(str(path), "cannot be written: no such folder, or no permission"))


def write_bytes(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(Fault(str(path), f"cannot be written: {error.strerror}")) from None
