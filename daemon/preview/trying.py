"""Put a copy of a line through intake and planning, and tell what became of it."""

import json
import time
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from daemon import limits, planning
from daemon.config import LineConfig
from daemon.config.rules import rules_to_json
from daemon.history.changes import changes_between
from daemon.intake import Delivery, receive
from daemon.messages import MessagePreviewed, MessageRejected
from daemon.messages.outgoing import Figures, Slot, SoftScore, UnitChange
from daemon.planning.units import Units
from daemon.planning.window import read_window
from solver.verifier import level_cost, soft_scores
from storage import lines, orders, outbox, previews
from storage.database import Database
from storage.previews import Request, Rows
from storage.records import Line
from storage.status import line_status

Reply = MessagePreviewed | MessageRejected

_HORIZONS = 3
_SECONDS_FOR_REPAIRS = 20
_CHANGES_LISTED = 5_000


@dataclass(frozen=True)
class PreviewJob:
    request: Request
    config: LineConfig
    rows: Rows
    now: datetime

    @property
    def seconds(self) -> float:
        """The longest that it may take."""
        return self._patience + self.config.solve_seconds

    @property
    def _patience(self) -> float:
        return _HORIZONS * self.config.solve_seconds + _SECONDS_FOR_REPAIRS

    def run(self, work_limit: float | None = None) -> Reply:
        with previews.copy_of(self.rows) as database:
            config = self.config.model_copy(update={"threads": 1})
            deadline = time.monotonic() + self._patience
            return _Trial(database, self.request, config, self.now, deadline, work_limit).reply()


@dataclass(frozen=True)
class _Trial:
    database: Database
    request: Request
    config: LineConfig
    now: datetime
    deadline: float
    work_limit: float | None

    def reply(self) -> Reply:
        database, line, config = self.database, self.request.line, self.config
        published = self._state().revision
        # What earlier messages have left to do must not be put down to this one.
        self._plan(horizons=0)
        settled, before = self._state().revision, self._figures()
        was_due = planning.next_horizon(database, line, config, self.now) is not None
        earlier = self._take_outbox()

        delivery = Delivery(line, self.request.body, on_a_copy=True)
        verdict = json.loads(receive(database, {line: config}, [delivery], self.now)[0].reply)
        if verdict["type"] == "message.rejected":
            return MessageRejected.model_validate(verdict)
        adds_units = line_status(database, line).open_units > before.open_units
        self._plan(horizons=0)
        if adds_units and line_status(database, line).open_units > before.open_units:
            with database.write() as connection:
                orders.flush(connection, line)
        self._plan(horizons=0 if was_due and not adds_units else _HORIZONS)

        sent = self._take_outbox()
        state = self._state()
        changes = changes_between(database, line, settled, state.revision)
        kinds = Counter(change.kind for change in changes)
        revisions = [each for each in earlier + sent if each["type"] == "sequence.published"]
        slots = _merged(revisions)
        with database.read() as connection:
            units = Units.at(config, state, self.now)
            rules = read_window(connection, line, units, state.progress + 1, 0).rules
        return _within_limit(
            MessagePreviewed(
                line=line,
                message=self.request.message_id,
                warnings=verdict["warnings"],
                revision=published,
                progress=state.progress,
                first_slot=slots[0]["slot"] if slots else state.planned_end + 1,
                slots=[Slot.model_validate(slot) for slot in slots],
                quality=revisions[-1]["quality"] if revisions else None,
                moved_units=kinds["moved"],
                shifted_units=kinds["shifted"],
                added_units=kinds["added"],
                removed_units=kinds["removed"],
                changes=[
                    UnitChange(order=change.order_id, **vars(change))
                    for change in changes
                    if change.kind != "shifted"
                ][:_CHANGES_LISTED],
                before=before,
                after=self._figures(),
                events=[each for each in sent if "cause" in each or "explanation" in each],
                rules=rules_to_json(rules),
            )
        )

    def _state(self) -> Line:
        with self.database.read() as connection:
            return lines.read(connection, self.request.line)

    def _plan(self, horizons: int) -> None:
        given = (self.database, self.request.line, self.config, self.now)
        while time.monotonic() < self.deadline:
            job: planning.Job | None = planning.next_repair(*given)
            if job is None and horizons:
                job, horizons = planning.next_horizon(*given), horizons - 1
            if job is None:
                return
            result = planning.run(job, work_limit=self.work_limit)
            planning.commit(self.database, job, result, self.config, self.now)

    def _figures(self) -> Figures:
        state = self._state()
        with self.database.read() as connection:
            units = Units.at(self.config, state, self.now)
            window = read_window(
                connection, state.name, units, state.progress + 1, state.planned_end
            )
        problem, slots = window.as_problem(window.placements)
        scores = soft_scores(problem, slots).items()
        return Figures(
            last_slot=state.planned_end,
            planned_units=problem.unit_count,
            open_units=line_status(self.database, state.name).open_units,
            idle_slots=slots.count(None),
            soft_scores=[SoftScore(priority=tier, amount=amount) for tier, amount in scores],
            level_cost=level_cost(problem, slots),
        )

    def _take_outbox(self) -> list[dict[str, Any]]:
        sent = []
        while rows := outbox.pending(self.database, [self.request.line]):
            sent += [json.loads(row.body) for row in rows]
            outbox.mark_sent(self.database, [row.key for row in rows], self.now)
        return sent


def _merged(revisions: list[dict[str, Any]]) -> list[dict[str, Any]]:
    slots: list[dict[str, Any]] = []
    for revision in revisions:
        slots = [slot for slot in slots if slot["slot"] < revision["first_slot"]]
        slots += revision["slots"]
    return slots


def _within_limit(reply: MessagePreviewed) -> MessagePreviewed:
    while reply.slots and len(reply.to_bytes()) > limits.OUTGOING_BYTES:
        reply = reply.model_copy(update={"slots": reply.slots[: len(reply.slots) // 2]})
    return reply
