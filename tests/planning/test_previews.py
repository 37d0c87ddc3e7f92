import json

import pytest

from daemon import preview
from daemon.intake.receiving import WAITING_DRY_RUNS
from daemon.messages import MessagePreviewed
from daemon.report import write_report
from daemon.report.previewed import plan_of_preview
from storage import tables
from tests.support.shop import SUNROOF, plain, sunroofs

SHORT_HANDED = {"rule": SUNROOF["name"], "at_most": 1, "of": 3, "from_slot": 2, "to_slot": 9}


def lay_five(shop):
    shop.lay(*sunroofs("S1"), *plain("A"), *sunroofs("S2"), *plain("B"), *sunroofs("S3"))


def stored(shop):
    return {
        table.name: shop.sql(f"SELECT * FROM {table.name}")
        for table in tables.metadata.sorted_tables
        if table.name not in ("outbox", "daemons")
    }


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("orders.cancel", {"orders": ["A"]}),
        ("orders.hold", {"orders": ["S1"]}),
        ("orders.amend", {"orders": sunroofs("B")}),
        ("orders.submit", {"orders": plain("R"), "rush": True}),
        ("orders.submit", {"orders": sunroofs("N"), "flush": True}),
        ("line.capacity", SHORT_HANDED),
        ("line.progress", {"slot": 2}),
    ],
)
def test_a_dry_run_changes_nothing_and_shows_what_the_message_then_does(small_shop, kind, fields):
    shop = small_shop
    lay_five(shop)
    before, held = stored(shop), list(shop.held)
    reply = shop.preview(kind, id="try", **fields)
    assert (reply["type"], reply["message"]) == ("message.previewed", "try")
    assert (stored(shop), shop.held) == (before, held)

    shop.accept(kind, id="try", **fields)
    shop.settle()
    assert held[: reply["first_slot"] - 1] + reply["slots"] == shop.held


def test_a_dry_run_gives_the_figures_before_and_after(shop):
    paint = {"name": "paint", "kind": "changeover", "by": "variant", "priority": 1}
    shop.configure(rules=[SUNROOF, paint])
    lay_five(shop)
    reply = shop.preview("orders.cancel", orders=["A"], note="the sender's own")
    before, after = reply["before"], reply["after"]
    assert (before["idle_slots"], after["idle_slots"]) == (0, 1)
    assert (before["planned_units"], after["planned_units"]) == (5, 4)
    assert (before["soft_scores"][0]["amount"], after["soft_scores"][0]["amount"]) == (4, 2)
    assert (reply["removed_units"], reply["added_units"], reply["revision"]) == (1, 0, 5)
    assert [(each["kind"], each["order"]) for each in reply["changes"]] == [("removed", "A")]
    assert [each["place"] for each in reply["warnings"]] == ["note"]


def test_orders_that_would_wait_for_a_horizon_are_shown_as_if_flushed(small_shop):
    reply = small_shop.preview("orders.submit", orders=plain("A", "B"))
    assert [slot["order"] for slot in reply["slots"]] == ["A", "B"]
    assert small_shop.statuses == {}


def test_what_earlier_messages_left_to_do_is_not_put_down_to_the_dry_run(small_shop):
    shop = small_shop
    shop.lay(*plain("A", "B", "C"))
    shop.accept("orders.cancel", orders=["A"])
    shop.submit(plain("D"), flush=True)
    reply = shop.preview("orders.hold", orders=["C"])
    assert [(each["kind"], each["order"]) for each in reply["changes"]] == [("removed", "C")]
    assert (reply["first_slot"], [slot["order"] for slot in reply["slots"]]) == (1, ["B"])


def test_a_dry_run_is_rejected_as_the_message_would_be_however_old_its_order(shop, monkeypatch):
    monkeypatch.setattr("daemon.preview.requests.RUN_OUT", 0)
    shop.lay(*plain("A", "B", "C", "D", "E"))
    shop.progress(4)
    reply = shop.preview("orders.cancel", orders=["A"])
    assert reply["type"] == "message.rejected"
    assert "started in slot 1" in reply["errors"][0]["cause"]
    assert shop.preview("orders.submit", orders=plain("A"))["type"] == "message.rejected"


def test_waiting_dry_runs_outlast_a_restart_are_bounded_and_are_answered_once(shop):
    bodies = [shop.body("line.progress", slot=1, dry_run=True) for _ in range(WAITING_DRY_RUNS + 1)]
    *_, last = shop.deliver(*bodies)
    assert "dry runs are waiting" in json.loads(last.reply)["errors"][0]["cause"]
    shop.restart()
    job = preview.next_preview(shop.database, {shop.line: shop.config}, shop.now)
    for _ in range(2):
        preview.answer(shop.database, job.request, "crashed", shop.now)
    (reply,) = [each for each in shop.told("message.rejected") if each["message"] == "m1"]
    assert reply["errors"][0]["cause"] == "the solver crashed; nothing took effect"


@pytest.mark.parametrize("planned", [True, False])
def test_the_report_of_a_dry_run_draws_the_plan_that_would_follow(small_shop, tmp_path, planned):
    shop = small_shop
    if planned:
        shop.lay(*plain("A", "B"))
        shop.progress(1)
    reply = shop.preview("orders.submit", orders=plain("<R>"), rush=True)
    plan = plan_of_preview(shop.database, MessagePreviewed.model_validate(reply), shop.config)
    assert [each.order_id for each in plan.slots] == (["A", "<R>", "B"] if planned else ["<R>"])
    write_report(tmp_path / "try.html", plan)
    page = (tmp_path / "try.html").read_text()
    assert "dry run: nothing has changed" in page
    assert "<b>&lt;R&gt;</b>" in page
