"""Find the orders in a JSON document: in a message, or in a service's answer."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from daemon import limits
from daemon.errors import Fault, InputError
from daemon.files.headers import Headers
from daemon.text import quote, shorten, squash

_TYPES = ("orders.submit", "orders.amend", "sequence.published")
_MESSAGE_KEYS = ("line", "flush", "rush")
_NEXT_PAGE = ("next", "@odatanextlink", "odatanextlink", "nextlink", "nextpagetoken", "hasmore")
_COUNTS = ("count", "@odatacount", "length", "totalcount", "totalsize", "totalresults")


class Unwrapped(NamedTuple):
    place: str
    records: list[Any]
    envelope: dict[str, Any]
    warnings: list[Fault]


class _Found(NamedTuple):
    place: str
    records: Any
    beside: dict[str, Any]
    """The object that holds them, under the form in which keys are compared."""


def unwrap(content: Any, known: Headers) -> Unwrapped:
    found = _find("", content, known)
    if not isinstance(found.records, list):
        cause = f"must be a list of orders, not {quote(found.records)}"
        raise InputError(Fault(found.place, cause))
    parts = _parts(content) if isinstance(content, dict) else {}
    envelope = {key: parts[key] for key in _MESSAGE_KEYS if parts.get(key) is not None}
    records = found.records
    # GraphQL puts each record into an edge.
    if all(isinstance(each, dict) and each.keys() - {"cursor"} == {"node"} for each in records):
        records = [each["node"] for each in records]
    return Unwrapped(found.place, records, envelope, list(_paging(found)))


def _parts(content: dict[str, Any]) -> dict[str, Any]:
    return {squash(key[: limits.TEXT]): value for key, value in content.items()}


def _below(place: str, key: str) -> str:
    return f"{place}.{shorten(key)}".removeprefix(".")


def _is_answer(content: Any) -> bool:
    return isinstance(content, dict) and "jsonrpc" in content


def _find(place: str, content: Any, known: Headers) -> _Found:
    if isinstance(content, list) and any(_is_answer(each) for each in content[:1]):
        if content[1:]:
            cause = "holds the answers to several requests; give each a file"
            raise InputError(Fault(place, cause))
        return _find(f"{place}[0]", content[0], known)
    if not isinstance(content, dict):
        return _Found(place, content, {})
    parts = _parts(content)
    kind = str(parts.get("type", "")).strip().lower()
    if not place and "line" in parts and kind and kind not in _TYPES:
        raise InputError(Fault("type", f"a message of type {quote(kind)} brings no orders"))
    if "error" in parts and parts.keys() <= {"jsonrpc", "id", "error"} and parts["error"]:
        raise InputError(Fault(_below(place, "error"), "the file holds an error, and no orders"))
    # The id of a JSON-RPC answer is that of the request.
    for name in ("orders", "slots", *(["result"] if "jsonrpc" in parts else [])):
        if name in parts:
            inner = _find(_below(place, name), parts[name], known)
            return inner if inner.beside else inner._replace(beside=parts)
    single = _Found(place, [content], {})
    if "id" in parts and parts.keys() & {"variant", "options"}:
        return single
    is_order = known.fields(list(content)).keys() > {"id"}
    lists = list(_lists(place, content, 0)) or list(
        _lists(place, content, 0 if is_order else limits.NESTING)
    )
    with_ids = [each for each in lists if known.score(list(each.records[0]))]
    if len(lists) == 1 or len(with_ids) == 1:
        return (with_ids or lists)[0]
    if lists:
        places = ", ".join(quote(each.place) for each in lists[:5])
        raise InputError(Fault("orders", f"is missing, and any of {places} may hold them"))
    if kind in _TYPES:
        raise InputError(Fault("orders", "is missing"))
    inner_keys = [key for key, value in content.items() if isinstance(value, dict | list)]
    if len(inner_keys) == 1 and not known.score(list(content)):
        value = content[inner_keys[0]]
        if value == [] or (isinstance(value, dict) and len(content) == 1):
            return _find(_below(place, inner_keys[0]), value, known)
    return single


def _lists(place: str, content: dict[str, Any], depth: int) -> Iterator[_Found]:
    """The lists of objects, down to this depth."""
    for key, value in content.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            yield _Found(_below(place, key), value, _parts(content))
        elif isinstance(value, dict) and depth:
            yield from _lists(_below(place, key), value, depth - 1)


def _paging(found: _Found) -> Iterator[Fault]:
    """A service answers a page at a time, and the rest would be missed."""
    counts = (str(found.beside.get(key))[:20] for key in _COUNTS)
    announced = max((int(count) for count in counts if count.isdecimal()), default=0)
    if announced > len(found.records):
        cause = f"holds {len(found.records):,} of {announced:,} records; is it only one page?"
        yield Fault(found.place, cause)
    elif any(found.beside.get(key) for key in _NEXT_PAGE):
        yield Fault(found.place, "is only one page: the file points to a next one")
