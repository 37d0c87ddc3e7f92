from datetime import timedelta

from sqlalchemy import event

from storage import outbox, queries
from storage.status import line_status
from tests.support.shop import Shop, plain


def test_the_line_can_be_read_as_it_stood_at_any_time(shop):
    start = shop.now
    shop.lay(*plain("A", "B", "C"))
    shop.now += timedelta(hours=1)
    shop.accept("orders.cancel", orders=["B"])
    shop.settle()

    def held_at(minutes):
        number = queries.revision_at(shop.database, "trim", start + timedelta(minutes=minutes))
        return [slot.order_id for slot in queries.sequence(shop.database, "trim", number)]

    assert [held_at(-1), held_at(59), held_at(60)] == [[], ["A", "B", "C"], ["A", "C"]]
    moves = queries.order_history(shop.database, "trim", "C")
    assert [(slot.revision, slot.slot) for slot in moves] == [(3, 3), (4, 2)]


def test_lines_with_the_same_ids_keep_apart(shop):
    other = Shop(shop.url, "paint", horizon=3)
    other.submit(plain("A", quantity=4))
    other.settle()
    other.progress(1)
    other.close()
    shop.restart()
    shop.submit(plain("A"))
    shop.accept("orders.hold", orders=["A"])
    assert [
        (each.line, each.status, each.open_units, each.planned_units, each.started_units)
        for each in queries.find_order(shop.database, "A")
    ] == [("paint", "started", 1, 2, 1), ("trim", "held", 0, 0, 0)]


def test_the_status_counts_what_is_waiting(shop):
    shop.lay(*plain("A"))
    shop.submit(plain("B", quantity=3))
    shop.accept("orders.hold", orders=["A"])
    shop.deliver(b"nonsense")
    status = line_status(shop.database, "trim")
    assert (status.open_units, status.pending_changes, status.unsent, status.rejected) == (
        3,
        1,
        3,
        1,
    )
    assert status.oldest_open_at == status.oldest_unsent_at == shop.now
    assert status.owner == shop.database.owner


def test_a_flooded_line_holds_up_no_other_in_the_outbox(shop):
    shop.deliver(*[b"nonsense"] * 10)
    shop.deliver(b"nonsense", key="welding")
    rows = outbox.pending(shop.database, ["trim"], limit=3)
    assert [row.line for row in rows] == ["trim"] * 3 + ["welding"]
    assert [row.key for row in rows] == [1, 2, 3, 11]


def test_the_revisions_that_a_line_still_needs_can_be_sent_again_unchanged(shop):
    shop.lay(*plain("A", "B", "C", "D"))
    shop.progress(3)
    shop.relay()
    outbox.resend_sequences(shop.database, "trim")
    resent = [row.id for row in outbox.pending(shop.database, ["trim"])]
    assert resent == [revision["id"] for revision in shop.revisions[2:]]


def test_history_adds_no_work_to_intake_planning_or_a_look_up(small_shop):
    """SQLite counts the steps of its own machine, so this needs no clock."""
    shop, steps = small_shop, []

    @event.listens_for(shop.database.engine, "checkout")
    def count(connection, *_):
        connection.set_progress_handler(lambda: steps.append(1), 10)

    def one_round(name):
        steps.clear()
        shop.submit(plain(name, f"{name}+"), flush=True)
        shop.settle()
        shop.accept("orders.hold", orders=[name])
        shop.settle()
        shop.progress(len(shop.held))
        queries.find_order(shop.database, name)
        queries.order_history(shop.database, "trim", name)
        line_status(shop.database, "trim")
        return len(steps)

    when_empty = one_round("first")
    shop.configure(horizon=1000)
    shop.deliver(*(shop.body("orders.submit", orders=plain(str(each))) for each in range(1000)))
    shop.commit(shop.next_horizon(), None, "left out")
    shop.progress(len(shop.held))
    assert one_round("last") < 1.2 * when_empty
