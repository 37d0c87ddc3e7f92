"""From Unicode bytes to text."""

import codecs

from daemon.errors import Fault, InputError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UNMARKED = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}


def marked_encoding(content: bytes) -> str | None:
    """What a byte-order mark says, or the zero bytes beside the first letters."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    return _UNMARKED.get("".join("x" if byte else "0" for byte in content[:4]))


def decode(content: bytes, encoding: str, advice: str = "") -> str:
    try:
        return content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"byte 0x{content[error.start]:02X} is not valid {encoding.upper()}"
        raise InputError(Fault(f"line {line}", f"{cause}; {advice}" if advice else cause)) from None


def unify_line_ends(text: str) -> str:
    """Python's csv module on Windows ends a line with two CRs and an LF."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
