"""Messages with letters that the database cannot store are rejected like any other bad input."""

from collections.abc import Iterator
from itertools import islice

from daemon import limits
from daemon.errors import Fault
from daemon.messages import Parsed, Refused
from daemon.text import printable, quote, shorten
from storage.database import Database


def within_encoding(parsed: Parsed | Refused, database: Database) -> Parsed | Refused:
    """The same, or a refusal whose id and type can be stored."""
    if (encoding := database.narrow_encoding()) is None:
        return parsed
    if isinstance(parsed, Parsed):
        message = parsed.message
        faults = (
            Fault(place, f"the database is in {encoding}, which lacks the letter {quote(letter)}")
            for place, text in _texts(message.model_dump(exclude_defaults=True))
            if (letter := database.unstorable(text))
        )
        if not (errors := list(islice(faults, limits.FAULTS))):
            return parsed
        parsed = Refused(errors, message.id, message.type)
    names = (parsed.message_id, parsed.type)
    return Refused(
        parsed.errors, *(None if database.unstorable(name or "") else name for name in names)
    )


def storable_label(label: str | None, database: Database) -> str | None:
    if label and database.unstorable(label):
        return label.encode("ascii", "backslashreplace").decode()
    return label and printable(label)


def _texts(value: object, place: str = "") -> Iterator[tuple[str, str]]:
    match value:
        case str():
            yield place, value
        case dict():
            for key, entry in value.items():
                yield place, key
                yield from _texts(entry, f"{place}.{shorten(key)}".lstrip("."))
        case list() | tuple():
            for number, entry in enumerate(value):
                yield from _texts(entry, f"{place}[{number}]")
