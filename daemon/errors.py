"""The two kinds of failure that a user sees without a traceback."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from daemon import limits
from daemon.text import fold, quote, shorten

_COMPARED = 40
"""Comparing two names takes quadratic time, so only their starts count."""
_NEAR = 0.6
_LISTED = 8


@dataclass(frozen=True)
class Fault:
    """What is wrong or doubtful, and where."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause

    def within(self, place: str, joint: str = ": ") -> "Fault":
        """The same fault, with an outer place in front."""
        return Fault(joint.join(filter(None, (place, self.place))), self.cause)


class InputError(Exception):
    """Bad input. The command line exits with 2."""

    def __init__(self, *faults: Fault | str) -> None:
        super().__init__(*faults)
        self.faults = tuple(
            fault if isinstance(fault, Fault) else Fault("", fault)
            for fault in faults[: limits.FAULTS]
        )

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))

    def within(self, place: str, joint: str = ": ") -> "InputError":
        return InputError(*(fault.within(place, joint) for fault in self.faults))


class RunError(Exception):
    """A check or a run failed on good input. The command line exits with 1."""


def nearest(name: str, known: Iterable[str], likeness: float = 0.0) -> str | None:
    spellings = {fold(each)[:_COMPARED]: each for each in known}
    found = get_close_matches(fold(name[:_COMPARED]), spellings, n=1, cutoff=likeness)
    return spellings[found[0]] if found else None


def unknown(name: str, known: Iterable[str], noun: str) -> str:
    """The cause for a name that is not among `known`."""
    names, cause = list(known), f"unknown {noun} {quote(name)}"
    # One name may be the start of the other, as "trim" is of "trim and final".
    begun = (each for each in names if len(name) > 2 and fold(each).startswith(fold(name)))
    if (closest := nearest(name, names, _NEAR) or next(begun, None)) is not None:
        return f"{cause}; the nearest known one is '{shorten(closest)}'"
    if len(names) > _LISTED:
        return cause
    return (
        f"{cause}; known are {', '.join(map(quote, names))}" if names else f"{cause}; there is none"
    )
