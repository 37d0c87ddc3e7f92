"""Normal forms of people's text, and safe ways to quote it."""

import re
import unicodedata
from functools import lru_cache

# Pasted from web pages and word processors, and invisible in every editor.
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_SEPARATORS = re.compile(r"[\s_.-]+")
_ACCENTS = re.compile("[\u0300-\u036f]")
_WORD = re.compile(r"[^\W_]+")


def tidy(text: str) -> str:
    """An id, a variant or an attribute's value: trimmed and composed, with its case kept."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text).replace("\u00a0", " ")).strip()


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """The form in which names of options and attributes are compared."""
    if name.isascii():
        return " ".join(name.lower().split())
    folded = unicodedata.normalize("NFKC", tidy(name)).casefold()
    return " ".join(unicodedata.normalize("NFKC", folded).split())


def squash(key: str) -> str:
    """The form in which keys and headers are compared: `FromSlot` is `from_slot`."""
    return _SEPARATORS.sub("", fold(key))


def bare_words(text: str) -> tuple[str, ...]:
    """The words without case, accents or punctuation. Names that agree in these are alike."""
    letters = fold(text)
    if not letters.isascii():
        letters = unicodedata.normalize(
            "NFC", _ACCENTS.sub("", unicodedata.normalize("NFD", letters))
        )
    return tuple(_WORD.findall(letters))


def printable(text: str) -> str:
    """Spell out what a terminal would obey, or a database refuse."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def shorten(text: str, length: int = 60) -> str:
    return printable(text if len(text) <= length else text[: length - 3] + "...")


def quote(value: object) -> str:
    """A user's value as an error shows it: short, and harmless."""
    match value:
        case str():
            return f"'{shorten(value)}'"
        case None:
            return "null"
        case bool():
            return str(value).lower()
        case dict():
            return "an object"
        case list() | tuple():
            return "a list"
        case int() if value.bit_length() > 128:
            return "a huge number"
    return shorten(str(value))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
