import json
from datetime import timedelta

import pytest
from sqlalchemy.exc import IntegrityError
from structlog.testing import capture_logs

from storage import outbox, queries
from storage.errors import DatabaseUnavailableError
from storage.pruning import prune
from tests.support.shop import plain, sunroofs


def test_a_message_that_comes_again_gets_the_same_reply_and_no_second_effect(shop):
    body = shop.body("orders.submit", orders=plain("A", quantity=2), flush=True)
    respelt = json.dumps(json.loads(body), indent=2, sort_keys=True).encode()
    first, same_batch = shop.deliver(body, body)
    shop.settle()
    assert prune(shop.database, shop.now + timedelta(days=1)).bodies == 1
    (after_pruning,) = shop.deliver(respelt)
    shop.settle()
    assert [each.repeated for each in (first, same_batch, after_pruning)] == [False, True, True]
    assert first.reply == same_batch.reply == after_pruning.reply
    assert shop.sequence == ["A", "A"]


def test_an_id_that_is_reused_with_other_content_is_rejected(shop):
    shop.submit(plain("A"), id="erp-1")
    error = shop.reject("orders.submit", orders=plain("B"), id="erp-1")
    assert error == "id: 'erp-1' is the id of an earlier message with other content"
    assert shop.statuses == {"A": "open"}


def test_an_accepted_message_stays_accepted_under_a_stricter_configuration(small_shop):
    body = small_shop.body("orders.submit", orders=plain("A", options=["towbar"]))
    (first,) = small_shop.deliver(body)
    small_shop.configure(options=["sunroof"])
    (again,) = small_shop.deliver(body)
    assert (again.accepted, again.reply) == (True, first.reply)


def test_a_redelivered_rejection_stands_but_a_resent_message_is_judged_afresh(shop):
    hold = shop.body("orders.hold", orders=["A"])
    batch = [hold, shop.body("orders.submit", orders=plain("A"))]
    first = shop.deliver(*batch)
    again = shop.deliver(*batch, redelivered=True)
    assert [each.reply for each in again] == [each.reply for each in first]
    assert shop.statuses == {"A": "open"}
    assert len(queries.rejected(shop.database)) == len(shop.told("message.accepted")) == 1
    assert shop.deliver(hold)[0].accepted
    assert shop.statuses == {"A": "held"}


def test_a_sender_who_waits_for_the_reply_gets_it_on_a_redelivery_too(shop):
    body = shop.body("line.progress", slot=0)
    shop.deliver(body)
    shop.deliver(body, redelivered=True, correlation_id="odd\0id")
    rows = outbox.pending(shop.database, [shop.line])
    assert [row.correlation_id for row in rows] == [None, r"odd\x00id"]


def test_a_message_takes_effect_whole_or_not_at_all(shop):
    receipts = shop.deliver(
        shop.body("orders.submit", orders=plain("A")),
        shop.body("orders.submit", orders=plain("B", "A")),
        shop.body("orders.cancel", orders=["A", "B"]),
        shop.body("orders.submit", orders=plain("B")),
    )
    assert [receipt.accepted for receipt in receipts] == [True, False, False, True]
    assert json.loads(receipts[1].reply)["errors"] == [
        {"place": "orders[1].id", "cause": "the line already has an order 'A'"}
    ]
    assert shop.statuses == {"A": "open", "B": "open"}


def test_no_effect_is_kept_if_its_reply_cannot_be_stored(small_shop):
    with small_shop.database.write() as connection:
        connection.exec_driver_sql(
            "CREATE TRIGGER broken BEFORE INSERT ON outbox BEGIN SELECT RAISE(ABORT, 'no'); END"
        )
    with pytest.raises(IntegrityError):
        small_shop.submit(plain("A"))
    assert small_shop.statuses == {}
    assert small_shop.sql("SELECT * FROM messages") == []


def test_a_missing_table_is_an_outage_and_no_fault_of_the_message(shop):
    def rename(old, new):
        with shop.database.write() as connection:
            connection.exec_driver_sql(f"ALTER TABLE {old} RENAME TO {new}")

    rename("messages", "elsewhere")
    with pytest.raises(DatabaseUnavailableError):
        shop.submit(plain("A"))
    rename("elsewhere", "messages")
    shop.submit(plain("A"))
    assert shop.statuses == {"A": "open"}


def test_bad_bytes_are_kept_exactly_and_the_next_message_is_served(shop):
    bad = [
        b"",
        b"\xff\xfe\x00{",
        shop.body("orders.submit", orders=plain("a\0b")),
        shop.body("orders.submit", orders=plain("A", attributes={"paint": "\ud800"})),
        shop.body("orders.submit", id="\0", orders=plain("A")),
        shop.body("orders.\0\udfff"),
    ] * 3
    receipts = shop.deliver(*bad, shop.body("orders.submit", orders=plain("A")))
    assert [receipt.accepted for receipt in receipts] == [False] * len(bad) + [True]
    listed = reversed(queries.rejected(shop.database))
    assert [queries.rejected_message(shop.database, each.key).body for each in listed] == bad
    assert len(shop.told("message.rejected")) == len(bad)


@pytest.mark.parametrize(("key", "line"), [("paint", "paint"), ("a.b\0", ""), ("trim\n", "")])
def test_a_routing_key_that_names_no_line_is_rejected_and_answered(shop, key, line):
    shop.deliver(shop.body("line.progress", slot=1), key=key)
    assert [reply["line"] for reply in shop.told("message.rejected")] == [line]
    assert queries.line_names(shop.database) == ["trim"]


def test_awkward_text_comes_back_unchanged_from_a_bulk_write(shop):
    ids = [
        f"{text}{number}" for number in range(4) for text in ("00", "\\N", "'; --", "é車😀", "%s")
    ]
    shop.submit(plain(*ids, attributes={"note": 'a\\b "c"'}), flush=True)
    shop.settle()
    assert sorted(shop.sequence) == sorted(ids)
    assert queries.sequence(shop.database, "trim")[0].details.attributes == {"note": 'a\\b "c"'}


def test_the_log_leads_from_a_message_to_its_revision(small_shop):
    with capture_logs() as events:
        reply = small_shop.submit(sunroofs("A") + plain("B", options=["sunrof"]), flush=True)
        small_shop.settle()
    accepted, committed = events
    assert (accepted["event"], accepted["message"]) == ("message.accepted", reply["message"])
    assert "sunrof" in reply["warnings"][0]["cause"]
    assert (committed["event"], committed["messages"]) == ("revision.committed", [reply["message"]])
    assert committed["id"] == small_shop.revisions[0]["id"]
