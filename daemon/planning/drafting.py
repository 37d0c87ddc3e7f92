"""Revisions and their messages, made ready before any lock is taken."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from daemon import limits
from daemon.config import LineConfig
from daemon.config.rules import rules_to_json
from daemon.messages.publishing import sequence_published, slot_of
from daemon.planning.units import order_of
from daemon.planning.window import Placements, Window
from daemon.timetable import next_start, start_times, with_times
from solver import Problem, Solution
from solver.live import assess
from solver.statistics import Method
from solver.verifier import level_cost
from storage.outbox import Outgoing
from storage.records import Line, Placement, Revision

RAN_EMPTY = "line.progress past the plan"

# Text is counted in characters, so this leaves room for those that take several bytes.
_CHARACTERS_PER_MESSAGE = 7_000_000
_SLOT_OVERHEAD = 100


@dataclass(frozen=True)
class Proposal:
    """New contents for a line from the start of `window` on."""

    window: Window
    placements: Placements
    reason: str
    solved: tuple[Problem, Solution] | None = None
    """The solver's own result, if it is about exactly these units in exactly this place."""
    seconds: float = 0.0
    moved: Sequence[int] = ()
    """The slots of the units that left their relative order."""
    corrects: bool = False
    """It follows what the line reported, and so may replace started slots."""
    started: Mapping[int, datetime] = field(default_factory=dict)
    """When those slots started."""
    search: tuple[Method, ...] = ()
    """The methods that found it, though it may be only a part of what they found."""


@dataclass(frozen=True)
class Draft:
    revision: Revision
    placements: Placements
    message: Outgoing
    quality: Solution
    config: LineConfig
    problem: Problem


def draft(line: Line, proposal: Proposal, now: datetime) -> list[Draft]:
    """Mostly one revision. Slots that the line ran empty, and what is too long, get their own."""
    proposals = [proposal]
    if (gap := proposal.window.first_slot - line.planned_end - 1) > 0:
        empty = replace(proposal.window, first_slot=line.planned_end + 1, earlier=())
        proposals.insert(0, Proposal(empty, [None] * gap, RAN_EMPTY))
    drafts: list[Draft] = []
    while proposals:
        part = proposals.pop(0)
        if len(part.placements) < 2 or _length(part.placements) <= _CHARACTERS_PER_MESSAGE:
            made = _draft_one(line, line.revision + len(drafts) + 1, part, now)
            if len(part.placements) < 2 or len(made.message.body) <= limits.OUTGOING_BYTES:
                drafts.append(made)
                continue
        proposals[:0] = _halves(part)
    return drafts


def _halves(whole: Proposal) -> Iterator[Proposal]:
    middle = len(whole.placements) // 2
    first, second = whole.placements[:middle], whole.placements[middle:]
    yield replace(whole, placements=first, solved=None)
    yield replace(whole, window=whole.window.after(first), placements=second, solved=None)


def _length(placements: Placements) -> int:
    return _SLOT_OVERHEAD * len(placements) + sum(map(_text_length, filter(None, placements)))


def _text_length(placed: Placement) -> int:
    details = placed.details
    texts = (*details.options, *details.attributes, *details.attributes.values())
    return len(placed.order_id) + len(details.variant) + sum(map(len, texts)) + 3 * len(texts)


def _assessed(proposal: Proposal) -> tuple[Problem, Solution]:
    """A solver's bounds say nothing about a cut or shifted sequence, so it gets new ones."""
    problem, slots = proposal.window.as_problem(proposal.placements)
    if proposal.window.hard_violations(proposal.placements):
        # Frozen slots that break a changed rule: what is proven of valid sequences does not apply.
        cost = level_cost(problem, slots)
        return problem, Solution(tuple(slots), "feasible", cost, 0.0, 0, proposal.seconds)
    return problem, assess(problem, slots, proposal.seconds)


def _firm_until(line: Line, window: Window, last_slot: int) -> int:
    firm = window.units.config.firm
    return last_slot if firm is None else min(line.progress + firm, last_slot)


def _draft_one(line: Line, number: int, proposal: Proposal, now: datetime) -> Draft:
    window, placements = proposal.window, proposal.placements
    problem, quality = proposal.solved or _assessed(proposal)
    quality = replace(quality, search=proposal.search or quality.search)
    own_slots = range(window.first_slot, window.first_slot + len(placements))
    slots = [
        slot_of(slot, order_of(placed.order_id, placed.details), placed.unit, placed.pin == slot)
        if placed
        else slot_of(slot, None)
        for slot, placed in zip(own_slots, placements, strict=True)
    ]
    config = window.units.config
    times = start_times(config, next_start(line, config, now), own_slots) | dict(proposal.started)
    message = sequence_published(
        problem,
        quality,
        with_times(slots, times),
        line=line.name,
        revision=number,
        reason=proposal.reason,
        published_at=now,
        first_slot=window.first_slot,
        moved_units=sum(slot in own_slots for slot in proposal.moved),
        firm_until=_firm_until(line, window, own_slots.stop - 1),
    )
    revision = Revision(
        line=line.name,
        revision=number,
        reason=proposal.reason,
        published_at=now,
        first_slot=window.first_slot,
        slot_count=len(placements),
        **message.quality.model_dump(),
        moved_units=message.moved_units,
        progress=line.progress,
        frozen=window.units.config.frozen,
        rules=rules_to_json(window.rules),
        corrects=proposal.corrects,
        **message.model_dump(include={"soft_bounds", "search"}),
    )
    outgoing = Outgoing(line.name, message.type, message.id, message.to_bytes(), revision=number)
    return Draft(revision, placements, outgoing, quality, config, problem)
