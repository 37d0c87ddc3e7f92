"""What can be done to a work order once its first units are on the line."""

import pytest

from tests.support.shop import plain, sunroofs


def begun(shop):
    shop.lay(*plain("W", quantity=5), *plain("A"))
    shop.progress(2)
    return shop


def units(shop):
    shop.settle()
    assert shop.sequence
    return [slot["unit"] for slot in shop.held if slot["order"] == "W"]


def test_the_rest_is_held_released_and_cancelled(shop):
    begun(shop).accept("orders.hold", orders=["W"], unstarted=True)
    assert (units(shop), shop.statuses["W"]) == ([1, 2], "held")
    shop.restart()
    shop.accept("orders.release", orders=["W"])
    assert sorted(units(shop)) == [1, 2, 3, 4, 5]
    shop.accept("orders.cancel", orders=["W"], unstarted=True)
    assert (units(shop), shop.statuses["W"]) == ([1, 2], "cancelled")
    assert not shop.told("change.overtaken")


def test_the_rest_is_shortened_and_changed_while_the_record_stays(small_shop):
    shop = begun(small_shop)
    refusal = shop.reject("orders.amend", orders=plain("W"), unstarted=True)
    assert refusal == "orders[0].quantity: counts the started units too, which are 2"
    shop.accept("orders.amend", orders=sunroofs("W", quantity=3), unstarted=True)
    assert units(shop) == [1, 2, 3]
    assert [slot["variant"] for slot in shop.held] == ["plain", "plain", "open", "plain"]
    assert not shop.told("change.overtaken")


def test_shortening_keeps_a_started_unit_with_a_high_number(small_shop):
    shop = small_shop
    shop.lay(*plain("W", quantity=5))
    shop.accept("orders.pin", pins=[{"order": "W", "unit": 5, "slot": 1}])
    shop.settle()
    shop.progress(1)
    shop.accept("orders.amend", orders=plain("W", quantity=2), unstarted=True)
    assert units(shop) == [5, 1]


def test_a_list_of_units_cancels_only_those(small_shop):
    shop = begun(small_shop)
    assert shop.accept("orders.cancel", orders=["W"], units=[4])["warnings"] == []
    assert (units(shop), shop.statuses["W"]) == ([1, 2, 3, 5], "started")


@pytest.mark.parametrize(
    ("kind", "fields", "expected"),
    [
        ("cancel", {"orders": ["W"], "units": [10]}, "units: order 'W' has no unit 10"),
        ("cancel", {"orders": ["W"], "units": [2]}, "units: unit 2 was started in slot 2"),
        ("cancel", {"orders": ["W", "A"], "units": [3]}, "units: are those of one order"),
        ("hold", {"orders": ["A"], "units": [1]}, "units: only whole orders can be held"),
        ("scrap", {"order": "W", "unit": 3}, "unit: unit 3 of order 'W' has not started"),
        ("scrap", {"order": "W"}, "unit: is missing"),
    ],
)
def test_units_that_cannot_be_meant_are_rejected(small_shop, kind, fields, expected):
    assert begun(small_shop).reject(f"orders.{kind}", **fields).startswith(expected)


def test_a_scrapped_unit_keeps_its_slot_and_is_replaced_once(shop):
    begun(shop).accept("orders.scrap", order="W", unit=2)
    assert "already scrapped" in str(shop.accept("orders.scrap", order="W", unit=2))
    shop.restart()
    shop.accept("orders.submit", flush=True)
    assert units(shop) == [1, 2, 3, 4, 5, 6]
    assert shop.sql("SELECT slot FROM current_sequence WHERE scrapped") == [(2,)]
    counts = "SELECT started_units, planned_units, scrapped_units FROM order_status"
    assert shop.sql(f"{counts} WHERE order_id = 'W'") == [(1, 4, 1)]


def test_a_scrapped_unit_need_not_be_built_again(small_shop):
    begun(small_shop).accept("orders.scrap", order="W", unit=1, rebuild=False)
    small_shop.accept("orders.submit", flush=True)
    assert units(small_shop) == [1, 2, 3, 4, 5]


def test_a_replacement_goes_before_what_follows_its_order(small_shop):
    shop = small_shop
    shop.lay(*plain("A"), *plain("B", placement={"after": ["A"]}))
    shop.progress(1)
    shop.accept("orders.scrap", order="A")
    shop.settle()
    assert shop.sequence == ["A", "A", "B"]
    shop.accept("orders.cancel", orders=["A"])
    shop.settle()
    assert shop.sequence == ["A", "B"]


def test_no_correction_takes_back_a_scrapped_unit(small_shop):
    begun(small_shop).accept("orders.scrap", order="W", unit=2)
    assert "scrapped" in small_shop.reject("line.progress", slot=1, correct=True)
