"""Text files that do not say how they are encoded."""

import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from itertools import islice, pairwise

from daemon.decoding import decode, marked_encoding
from daemon.errors import Fault, InputError
from daemon.text import quote

_WESTERN = "windows-1252"
_USUAL = (
    _WESTERN,
    *("windows-1250", "windows-1251", "windows-1253", "windows-1254", "windows-1257"),
    *("iso-8859-2", "mac-roman", "cp850", "cp852", "cp866", "koi8-r"),
    *("cp932", "gb18030", "big5", "cp949", "windows-1255", "windows-1256", "cp874"),
)
_SAMPLE_BYTES = 100_000
_SAMPLE_LINE = 5000
_SAMPLE_LINES = 300
_WORD = re.compile(r"[^\x00-@\[-`{-\x7f]+")
_SIGNS = frozenset("€£¥°²³µ§©®™–—‘’“”„«»×±½¼…·´\u00a0")  # noqa: RUF001
_WITHIN_WORDS = frozenset("’´–—·×®\u00a0")  # noqa: RUF001
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5\xd0\xd1][\x80-\xbf]|[\xe2-\xe9][\x80-\xbf]{2}")
_DECODED_TWICE = re.compile("\u00c3[\u00a0-\u00bf\u0178\u2013\u0153\u201e]|\ufffd")
_FLAG = "give --encoding, or save the file as UTF-8"


def decode_file(
    content: bytes, encoding: str | None, known_words: Collection[str] = ()
) -> tuple[str, list[Fault]]:
    """The text, and a warning if it rests on a guess. `known_words` are folded."""
    if marked := marked_encoding(content):
        return _checked(decode(content, marked, "save the file again as UTF-8"))
    # Valid UTF-8 is hardly ever chance, so a plant's setting for its old files does not spoil it.
    with suppress(UnicodeDecodeError):
        return _checked(content.decode())
    if encoding:
        return _checked(decode(content, encoding, _FLAG))
    if b"\0" in content[:_SAMPLE_BYTES]:
        raise InputError("is neither text nor an xlsx workbook")
    foreign = (line[:_SAMPLE_LINE] for line in content.splitlines() if not line.isascii())
    sample = b"\n".join(islice(foreign, _SAMPLE_LINES))
    chosen, certain = _guess(sample, [word for word in known_words if not word.isascii()])
    if chosen is None:
        mixed = _UTF8_LETTER.search(sample)
        return decode(content, "utf-8", "it mixes encodings" if mixed else _FLAG), []
    text = decode(content, chosen, _FLAG)
    words = _WORD.findall(sample.decode(chosen))
    word = max(words, key=lambda word: len(word.encode()) - len(word))
    doubt = f"is not UTF-8 and was read as {chosen}, as in {quote(word)}; if that is wrong, {_FLAG}"
    return text, [] if certain else [Fault("", doubt)]


def _checked(text: str) -> tuple[str, list[Fault]]:
    if found := _DECODED_TWICE.search(text):
        place = f"line {text.count(chr(10), 0, found.start()) + 1}"
        cause = f"{quote(found[0])} looks like a letter that an earlier conversion has damaged"
        return text, [Fault(place, cause)]
    return text, []


def _guess(sample: bytes, known_words: list[str]) -> tuple[str | None, bool]:
    readings: dict[str, str] = {}
    for encoding in _USUAL:
        with suppress(UnicodeDecodeError):
            readings.setdefault(sample.decode(encoding), encoding)
    sound = {text: name for text, name in readings.items() if _is_sound(text)}
    known = {text: sum(word in text.casefold() for word in known_words) for text in sound}
    best = [text for text in sound if known[text] == max(known.values())]
    if not best:
        return None, False
    confirmed = known[best[0]] > 0
    if confirmed or sound[best[0]] == _WESTERN or len(best) == 1:
        return sound[best[0]], confirmed and (len(best) == 1 or sound[best[0]] == _WESTERN)
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=[sound[text] for text in best]).best()
    # Text in Latin letters is too alike from one code page to the next for statistics.
    latin = [text for text in best if _scripts(text) <= {"LATIN"}]
    return sound.get(latin[0] if latin else str(match or "")), False


def _scripts(text: str) -> set[str]:
    return {unicodedata.name(letter, "?").split()[0] for letter in set(text) if letter.isalpha()}


def _is_sound(text: str) -> bool:
    """Whether every word could have been typed by somebody. A wrong code page soon shows."""
    return all(map(_is_word, {word for word in _WORD.findall(text) if not word.isascii()}))


def _is_word(word: str) -> bool:
    letters = "".join(sign for sign in word if sign.isalpha() and sign != "µ")
    scripts = _scripts(letters)
    if scripts & {"MODIFIER", "HALFWIDTH"}:
        return False
    if scripts & {"CJK", "HIRAGANA", "KATAKANA", "HANGUL", "THAI"}:
        return all(unicodedata.category(sign)[0] != "C" for sign in word) and not re.search(
            "[a-z][^A-Za-z]|[^A-Za-z][a-z]", word
        )
    inner = word.strip("".join(_SIGNS))
    if any(not sign.isalpha() and sign not in _WITHIN_WORDS for sign in inner):
        return False
    if len(scripts) > 1 or re.search("[ƒªºþÞðÐ].", word):
        return False
    if scripts == {"LATIN"} and re.search(r"[^A-Za-z]{4}|^[^A-Za-z]{3}$", letters):
        return False
    return not any(
        before.islower() and after.isupper() and not (before + after).isascii() and before != "ß"
        for before, after in pairwise(inner)
    )
