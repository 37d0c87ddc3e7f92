import pytest

from storage.status import line_status
from tests.support.shop import SUNROOF, plain, sunroofs

SHORT_HANDED = {"rule": "sunroof station", "at_most": 1, "of": 3, "from_slot": 1, "to_slot": 50}


def test_progress_starts_orders_and_a_late_report_is_harmless(shop):
    shop.lay(*plain("A", "B", "C"))
    shop.progress(2)
    assert shop.progress(1)["warnings"] == []
    assert shop.statuses == {"A": "started", "B": "started", "C": "planned"}
    assert shop.settle() == []


def test_progress_far_past_the_plan_is_taken_for_a_mistake(small_shop):
    small_shop.lay(*plain("A"))
    assert small_shop.reject("line.progress", slot=1_000_000).startswith("slot: 1000000 lies past")
    assert small_shop.statuses == {"A": "planned"}


@pytest.mark.parametrize("kind", ["orders.cancel", "orders.hold", "orders.amend"])
def test_one_started_unit_rejects_the_message(shop, kind):
    shop.lay(*plain("A", quantity=3), *plain("B"))
    shop.progress(1)
    named = plain("B", "A") if kind == "orders.amend" else ["B", "A"]
    cause = shop.reject(kind, orders=named)
    assert "order 'A' was started in slot 1" in cause
    assert '"unstarted": true' in cause
    assert shop.statuses == {"A": "started", "B": "planned"}


def test_a_cancelled_order_is_gone_for_good(small_shop):
    shop = small_shop
    shop.submit(plain("A"))
    shop.accept("orders.cancel", orders=["A"])
    assert "already cancelled" in shop.accept("orders.cancel", orders=["A"])["warnings"][0]["cause"]
    assert shop.reject("orders.hold", orders=["A"]) == "orders[0]: order 'A' is cancelled"
    assert shop.reject("orders.release", orders=["A"]) == "orders[0]: order 'A' is cancelled"
    assert shop.reject("orders.amend", orders=plain("A")) == "orders[0].id: order 'A' is cancelled"
    assert "already has an order" in shop.reject("orders.submit", orders=plain("A"))
    shop.accept("orders.submit", flush=True)
    assert shop.settle() == []


def test_a_released_order_keeps_its_place_in_the_queue(shop):
    shop.configure(horizon=2)
    shop.submit(plain("A"))
    shop.accept("orders.hold", orders=["A"])
    shop.submit(plain("B", "C"))
    reply = shop.accept("orders.release", orders=["A", "B"])
    shop.settle()
    assert reply["warnings"] == [{"place": "orders[1]", "cause": "order 'B' was not held"}]
    assert shop.statuses == {"A": "planned", "B": "planned", "C": "open"}


def test_an_amended_order_stays_held(small_shop):
    small_shop.submit(plain("A"))
    small_shop.accept("orders.hold", orders=["A"])
    small_shop.accept("orders.amend", orders=plain("A", quantity=4))
    assert small_shop.statuses == {"A": "held"}
    small_shop.accept("orders.release", orders=["A"])
    assert line_status(small_shop.database, "trim").open_units == 4


def test_a_frozen_unit_is_amended_only_if_every_rule_holds_with_nothing_moved(shop):
    shop.configure(frozen=3)
    shop.lay(*plain("A", "B", "C"), *sunroofs("D"))
    error = shop.reject("orders.amend", orders=sunroofs("C"))
    assert error.startswith("orders[0]: slot 3 is frozen, and rule 'sunroof station' would be")
    shop.accept("orders.amend", orders=sunroofs("B"))
    assert "would be broken" in shop.reject("orders.amend", orders=sunroofs("A"))
    shop.accept("orders.amend", orders=sunroofs("A") + plain("B"))
    shop.settle()
    assert shop.sequence == ["A", "B", "C", "D"]
    assert [slot["options"] for slot in shop.held] == [["sunroof"], [], [], ["sunroof"]]


def test_a_capacity_change_needs_a_ratio_rule_that_can_take_it(small_shop):
    shop = small_shop
    spacing = {"name": "gap", "kind": "spacing", "option": "towbar", "at_least": 2}
    shop.configure(rules=[SUNROOF | {"at_least": 1}, spacing])

    def error(**change):
        return shop.reject("line.capacity", **SHORT_HANDED | change)

    assert "nearest known one is 'sunroof station'" in error(rule="sunroof")
    assert error(rule="gap") == "rule: 'gap' is a spacing rule, not a ratio"
    assert error() == "at_most: 1 in 3 is less than the rule's own minimum, 1 in 2"


def test_a_capacity_change_for_started_slots_only_warns(small_shop):
    small_shop.progress(60)
    reply = small_shop.accept("line.capacity", **SHORT_HANDED)
    assert reply["warnings"][0]["place"] == "to_slot"
    assert small_shop.settle() == []
