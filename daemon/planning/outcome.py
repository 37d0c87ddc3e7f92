"""How a commit ended, and the steps that every commit shares."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from sqlalchemy import Connection

from daemon.config import LineConfig
from daemon.messages import HorizonBlocked, Notice
from daemon.planning.clock import retime
from daemon.planning.deadlines import settle_misses
from daemon.planning.drafting import Draft
from daemon.planning.rules import rules_digest
from solver import Solution
from storage import lines, outbox, sequence
from storage.database import Database
from storage.records import Line, Order


@dataclass(frozen=True)
class Outcome:
    state: Literal["published", "unchanged", "stale", "blocked", "fenced"]
    cause: str = ""
    drafts: Sequence[Draft] = ()
    messages: Sequence[str] = ()
    """The ids of the incoming messages whose orders or changes it carries."""
    notices: Sequence[Notice] = ()

    @property
    def revision(self) -> int | None:
        return self.drafts[-1].revision.revision if self.drafts else None

    @property
    def quality(self) -> Solution | None:
        return self.drafts[-1].quality if self.drafts else None


class FencedError(Exception):
    """The line belongs to another daemon now."""


@contextmanager
def owned(database: Database, line: str) -> Iterator[tuple[Connection, Line]]:
    """A transaction on a locked line. A takeover needs the same lock, so none can slip in."""
    with database.write() as connection:
        state = lines.lock(connection, line)
        if state.owner != database.owner:
            raise FencedError(f"the line is planned by {state.owner or 'nobody'} now")
        yield connection, state


def publish(
    connection: Connection,
    state: Line,
    drafts: Sequence[Draft],
    events: Sequence[Notice | HorizonBlocked],
    now: datetime,
) -> list[Notice]:
    """Returns the further events, which tell of missed pins and latest slots."""
    further: list[Notice] = []
    for draft in drafts:
        first_slot = draft.revision.first_slot
        placements, missed = settle_misses(connection, state, first_slot, draft.placements)
        further += missed
        revision = replace(draft.revision, progress=state.progress)
        sequence.revise(connection, revision, placements)
    if drafts:
        retime(connection, state.name, drafts[-1].config, now)
    events = [*events, *further]
    told = [outbox.Outgoing(each.line, each.type, each.id, each.to_bytes()) for each in events]
    outbox.add(connection, [draft.message for draft in drafts] + told, now)
    return further


def note_rules(connection: Connection, state: Line, config: LineConfig) -> None:
    """A reload may have overtaken this commit. Then the plan has to be checked once more."""
    if state.rules_digest != rules_digest(config.rules):
        lines.update(connection, state.name, rules_digest="")


def first_edited(relied_on: Iterable[Order], current: Mapping[str, Order]) -> str | None:
    """The id of an order that a message has changed since the job was read."""
    edited = (each for each in relied_on if each.edition != current[each.order_id].edition)
    return next((order.order_id for order in edited), None)
