"""The part of the line that a rule judges at one time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from solver.unit import Unit

FAR = 2**62
"""Stands for the missing end of a range of slots."""


@dataclass(frozen=True, order=True)
class Waiver:
    """Slots in which a rule does not apply."""

    from_slot: int
    to_slot: int


@dataclass(frozen=True)
class Stretch:
    """One occurrence of a rule's range of slots, laid over a horizon."""

    earlier: Sequence[Unit | None]
    """What the line already holds inside the range, just before `first`."""
    first: int
    last: int
    """`first` and `last` are the slots that the range shares with the horizon."""
    closes: int
    """The range's own last slot, which may lie beyond the horizon."""
    offset: int
    """How many slots of the horizon come before `first`."""
    cut_off: int = 0
    """How many slots of the range waivers cover, or part from this stretch."""

    def __len__(self) -> int:
        return self.last - self.first + 1

    @property
    def opens(self) -> int:
        """The first slot in the range of which anything is known."""
        return self.first - len(self.earlier)

    def new(self, placed: Sequence[Unit | None]) -> Iterator[tuple[int, Unit | None]]:
        """Slot and unit for the part of the horizon `placed` that lies in this stretch."""
        return enumerate(placed[self.offset : self.offset + len(self)], self.first)

    def line(self, placed: Sequence[Unit | None]) -> dict[int, Unit | None]:
        """Every known slot of the range, earlier and new."""
        return dict(enumerate(self.earlier, self.opens)) | dict(self.new(placed))
