import json

import pytest

from daemon import limits
from daemon.intake import snapshots
from storage import outbox
from tests.support.shop import plain, sunroofs


def answers(shop):
    """The snapshots that wait to be copied to consumers' queues."""
    rows = outbox.uncopied(shop.database, [shop.line])
    outbox.mark_copied(shop.database, [row.key for row in rows])
    return [json.loads(row.body) for row in rows if row.type == "sequence.snapshot"]


def ask(shop, **fields):
    shop.accept("sequence.request", **fields)
    (answer,) = answers(shop)
    return answer


def test_a_snapshot_is_what_a_consumer_of_every_revision_holds(shop):
    shop.configure(cycle_seconds=60)
    empty = ask(shop)
    assert [empty[key] for key in ("revision", "first_slot", "slots", "more")] == [0, 1, [], False]
    shop.submit(sunroofs("A", "B", "C", attributes={"color": "red"}, due="2027-01-04"), flush=True)
    shop.settle()
    shop.lay(*plain("D"))
    shop.accept("orders.cancel", orders=["B"])
    shop.settle()
    revision = shop.revisions[-1]["revision"]

    whole = ask(shop, id="mine")

    assert (whole["revision"], whole["message"], whole["slots"]) == (revision, "mine", shop.held)
    shop.progress(2)
    rest = ask(shop, id="mine")
    assert (rest["first_slot"], rest["progress"], rest["revision"]) == (3, 2, revision)
    assert [slot["order"] or "-" for slot in rest["slots"]] == shop.sequence[2:]
    assert len(ask(shop, from_slot=2)["slots"]) == len(shop.held) - 1
    assert ask(shop, from_slot=999)["slots"] == []
    assert shop.told("sequence.snapshot") == [], "it went to one of Taktline's own queues"
    assert shop.sql("SELECT type FROM outbox WHERE type = 'sequence.snapshot'") == []


def test_a_snapshot_starts_no_earlier_than_the_line_was_opened(small_shop):
    small_shop.accept("line.open", next_slot=500)
    small_shop.submit(plain("A"), flush=True)
    small_shop.settle()

    answer = ask(small_shop, from_slot=1)

    assert (answer["first_slot"], answer["slots"]) == (500, small_shop.held)


def test_a_plan_that_fits_no_message_is_asked_for_in_parts(small_shop, monkeypatch):
    small_shop.submit(plain("A", quantity=60), flush=True)
    small_shop.settle()
    monkeypatch.setattr(limits, "OUTGOING_BYTES", 6000)
    monkeypatch.setattr(snapshots, "_SLOTS_AT_ONCE", 7)

    parts = [ask(small_shop)]
    while parts[-1]["more"]:
        parts.append(ask(small_shop, from_slot=parts[-1]["slots"][-1]["slot"] + 1))

    assert len(parts) > 1
    assert [slot for part in parts for slot in part["slots"]] == small_shop.held


def test_a_flood_of_requests_is_not_all_answered_at_once(small_shop, monkeypatch):
    monkeypatch.setattr(snapshots, "_BYTES_PER_COMMIT", 1)

    receipts = small_shop.deliver(*(small_shop.body("sequence.request") for _ in range(2)))

    assert [receipt.accepted for receipt in receipts] == [True, False]
    assert len(answers(small_shop)) == 1
    assert ask(small_shop)


@pytest.mark.parametrize("redelivered", [False, True])
def test_the_key_for_requests_takes_nothing_else_and_no_id(small_shop, redelivered):
    shop = small_shop
    shop.lay(*plain("A"))
    bodies = shop.body("sequence.request", id="erp-1"), shop.body("orders.cancel", orders=["A"])

    asked, cancelled = shop.deliver(*bodies, key="trim.sequence.request", redelivered=redelivered)

    assert (asked.accepted, len(answers(shop))) == (True, 1)
    assert json.loads(cancelled.reply)["errors"][0]["place"] == "routing key"
    shop.submit(plain("B"), id="erp-1")
    assert shop.statuses == {"A": "planned", "B": "open"}
