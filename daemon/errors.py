"""The two kinds of failure that a user sees without a traceback."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from daemon import limits
from daemon.text import fold, quote, shorten

_COMPARED = 40
"""Comparing two names takes quadratic time, so only their starts count."""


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
    closest = nearest(name, known)
    advice = (
        "there is none" if closest is None else f"the nearest known one is '{shorten(closest)}'"
    )
    return f"unknown {noun} {quote(name)}; {advice}"
