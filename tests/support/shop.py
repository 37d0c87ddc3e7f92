"""Intake and planning on a real database, driven step by step with a clock that the test sets."""

import itertools
import json
from datetime import UTC, datetime

import pytest
from sqlalchemy import text

from daemon import planning, preview
from daemon.config import LineConfig
from daemon.intake import Delivery, receive
from migrations import open_database
from storage import leases, outbox

SUNROOF = {"name": "sunroof station", "option": "sunroof", "at_most": 1, "of": 2}
WORK = 0.05


def plain(*ids, **details):
    return [{"id": order_id, "variant": "plain", **details} for order_id in ids]


def sunroofs(*ids, **details):
    return [{"id": each, "variant": "open", "options": ["sunroof"], **details} for each in ids]


class Shop:
    """It is also the line: `held` is what a consumer has after applying the one rule."""

    def __init__(self, url, line="trim", **settings):
        self.url, self.line = url, line
        self.now = datetime(2026, 12, 21, 6, tzinfo=UTC)
        self.settings = {"horizon": 100, "rules": [SUNROOF]}
        self.configure(**settings)
        self.held, self.revisions, self.events = [], [], []
        self._ids = (f"m{number}" for number in itertools.count(1))
        self._open()

    def _open(self):
        self.database = open_database(self.url, upgrade=True)
        leases.renew(self.database, [self.line])

    def close(self):
        leases.resign(self.database)
        self.database.close()

    def restart(self):
        self.close()
        self._open()

    def configure(self, **settings):
        self.settings |= settings
        self.config = LineConfig.model_validate(self.settings)

    def body(self, kind, **fields):
        return json.dumps(
            {"type": kind, "line": self.line, "id": next(self._ids), **fields}
        ).encode()

    def deliver(self, *bodies, key=None, **marks):
        deliveries = [Delivery(self.line if key is None else key, body, **marks) for body in bodies]
        return receive(self.database, {self.line: self.config}, deliveries, self.now)

    def send(self, kind, **fields):
        return json.loads(self.deliver(self.body(kind, **fields))[0].reply)

    def accept(self, kind, **fields):
        reply = self.send(kind, **fields)
        assert reply["type"] == "message.accepted", reply
        return reply

    def reject(self, kind, **fields):
        """The first error, as "place: cause"."""
        reply = self.send(kind, **fields)
        assert reply["type"] == "message.rejected", reply
        return "{place}: {cause}".format(**reply["errors"][0])

    def preview(self, kind, **fields):
        """The reply to a dry run."""
        (receipt,) = self.deliver(self.body(kind, dry_run=True, **fields))
        if receipt.reply:
            return json.loads(receipt.reply)
        job = preview.next_preview(self.database, {self.line: self.config}, self.now)
        preview.answer(self.database, job.request, job.run(WORK), self.now)
        self.relay()
        return self.events[-1]

    def submit(self, orders, **fields):
        return self.accept("orders.submit", orders=orders, **fields)

    def progress(self, slot):
        return self.accept("line.progress", slot=slot)

    def lay(self, *orders):
        """Plan these orders in just this sequence, by giving each a horizon of its own."""
        for order in orders:
            self.submit([order], flush=True)
            self.settle()

    def settle(self):
        outcomes = planning.settle(self.database, self.line, self.config, self.now, WORK)
        self.relay()
        return outcomes

    def next_horizon(self):
        return planning.next_horizon(self.database, self.line, self.config, self.now)

    def next_repair(self):
        return planning.next_repair(self.database, self.line, self.config, self.now)

    def finish(self, job):
        return self.commit(job, planning.run(job, work_limit=WORK))

    def commit(self, job, result, failure=None):
        outcome = planning.commit(self.database, job, result, self.config, self.now, failure)
        self.relay()
        return outcome

    def relay(self):
        while rows := outbox.pending(self.database, [self.line]):
            for row in rows:
                self._take(json.loads(row.body))
            outbox.mark_sent(self.database, [row.key for row in rows], self.now)

    def _take(self, message):
        if message["type"] != "sequence.published":
            self.events.append(message)
        elif not self.revisions or message["revision"] > self.revisions[-1]["revision"]:
            self.revisions.append(message)
            opened = self.revisions[0]["first_slot"]
            self.held[message["first_slot"] - opened :] = message["slots"]
            assert [slot["slot"] - opened for slot in self.held] == list(range(len(self.held)))

    def told(self, kind):
        self.relay()
        return [event for event in self.events if event["type"] == kind]

    def sql(self, query, **values):
        with self.database.read() as connection:
            return [tuple(row) for row in connection.execute(text(query), values)]

    @property
    def sequence(self):
        """The order ids, with "-" for an idle slot, once consumer and view are seen to agree."""
        self.relay()
        stored = self.sql(
            "SELECT slot, order_id, unit, variant FROM current_sequence"
            " WHERE line = :line ORDER BY slot",
            line=self.line,
        )
        held = [(s["slot"], s["order"], s.get("unit"), s.get("variant")) for s in self.held]
        assert stored == held
        return [order_id or "-" for _, order_id, _, _ in stored]

    @property
    def statuses(self):
        query = "SELECT order_id, status FROM order_status WHERE line = :line"
        return dict(self.sql(query, line=self.line))


@pytest.fixture
def shop(database_url):
    """On each kind of database."""
    opened = Shop(database_url)
    yield opened
    opened.close()


@pytest.fixture
def small_shop(sqlite_url):
    """For decisions in which the kind of database has no part."""
    opened = Shop(sqlite_url)
    yield opened
    opened.close()
