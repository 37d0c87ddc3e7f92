"""What differs between two revisions of a line."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from solver.subsequence import common_order
from storage import queries
from storage.database import Database
from storage.queries import Slot

Kind = Literal["added", "removed", "moved", "amended", "shifted"]


@dataclass(frozen=True)
class Change:
    """A unit has `moved` if it left its relative order; closing up a gap only shifts it."""

    kind: Kind
    order_id: str
    unit: int
    slot_before: int | None
    slot_after: int | None

    @property
    def words(self) -> str:
        if self.kind == "added":
            return f"new in slot {self.slot_after:,}"
        if self.kind == "removed":
            return f"left slot {self.slot_before:,}"
        if self.slot_before == self.slot_after:
            return f"{self.kind} in slot {self.slot_after:,}"
        return f"{self.kind}, slot {self.slot_before:,} to {self.slot_after:,}"


def changes_between(database: Database, line: str, before: int, after: int) -> list[Change]:
    """Revision 0 is the empty line."""
    older, newer = sorted((before, after))
    between = (queries.revision(database, line, number) for number in range(older + 1, newer + 1))
    first_slot = min((revision.first_slot for revision in between if revision), default=None)
    if first_slot is None:
        return []
    return compare(*(queries.sequence(database, line, at, first_slot) for at in (before, after)))


def compare(before: Sequence[Slot], after: Sequence[Slot]) -> list[Change]:
    """In the order of the slots. The units of one order stand in for each other."""
    labels: dict[str, int] = {}

    def labelled(slots: Sequence[Slot]) -> list[int | None]:
        return [
            None if slot.order_id is None else labels.setdefault(slot.order_id, len(labels))
            for slot in slots
        ]

    kept = {new: old for old, new in common_order(labelled(before), labelled(after))}
    displaced: dict[str | None, deque[Slot]] = defaultdict(deque)
    for place in sorted(set(range(len(before))) - set(kept.values())):
        displaced[before[place].order_id].append(before[place])

    pairs: list[tuple[Kind, Slot | None, Slot | None]] = []
    for place, new in enumerate(after):
        if place in kept:
            old = before[kept[place]]
            if old.details != new.details:
                pairs.append(("amended", old, new))
            elif old.slot != new.slot:
                pairs.append(("shifted", old, new))
        elif displaced[new.order_id]:
            pairs.append(("moved", displaced[new.order_id].popleft(), new))
        else:
            pairs.append(("added", None, new))
    pairs += [("removed", old, None) for left in displaced.values() for old in left]
    changes = [
        Change(kind, slot.order_id, slot.unit, old.slot if old else None, new.slot if new else None)
        for kind, old, new in pairs
        if (slot := new or old) and slot.order_id and slot.unit
    ]
    return sorted(changes, key=lambda change: change.slot_after or change.slot_before or 0)
