"""A minimum that a withdrawn unit puts out of reach is missed and announced. The plan stays."""

import pytest

from daemon.report.stored import plan_of_revision
from storage import queries
from tests.support.shop import plain, sunroofs

TWO = {"name": "two", "kind": "count", "option": "sunroof", "exactly": 2, "to_slot": 6}
STEADY = {"name": "steady", "option": "sunroof", "at_least": 1, "of": 3}


def lay_six(shop, **settings):
    shop.configure(rules=[TWO], **settings)
    shop.lay(*sunroofs("S"), *plain("A"), *sunroofs("T"), *plain("B", "C", "D", "E"))


@pytest.mark.parametrize("frozen", [0, 4])
@pytest.mark.parametrize(("kind", "word"), [("hold", "held"), ("cancel", "cancelled")])
def test_the_plan_stays_and_the_event_has_rule_slot_shortfall_and_cause(shop, kind, word, frozen):
    lay_six(shop, frozen=frozen)
    shop.accept(f"orders.{kind}", orders=["T"], id="mes-7")
    shop.settle()
    assert shop.sequence == list("SA-BCDE" if frozen else "SABCDE")
    (event,) = shop.told("rule.broken")
    assert [event[key] for key in ("rules", "slots", "shortfall")] == [["two"], [6], 1]
    assert f"order 'T' was {word} (orders.{kind} mes-7)" in event["cause"]
    assert event["orders"] == ["T"]
    assert not shop.told("repair.failed")


def test_a_shortfall_is_announced_once_and_stops_no_later_repair(small_shop):
    shop = small_shop
    lay_six(shop)
    shop.lay(*plain("F"))
    shop.accept("orders.cancel", orders=["T"])
    shop.settle()
    shop.restart()
    shop.submit(plain("R"), rush=True)
    shop.settle()
    assert shop.sequence == list("RSABCDEF")
    assert len(shop.told("rule.broken")) == 1


def test_an_open_order_of_the_same_sort_fills_the_gap(shop):
    lay_six(shop)
    shop.submit(plain("other") + sunroofs("spare", "second"))
    shop.accept("orders.cancel", orders=["T"])
    shop.settle()
    assert shop.sequence == ["S", "A", "spare", *"BCDE"]
    assert shop.revisions[-1]["moved_units"] == 0
    assert [shop.statuses[name] for name in ("other", "second")] == ["open", "open"]
    assert not shop.told("rule.broken")


def test_an_open_order_that_cannot_cure_the_shortage_stays_open(small_shop):
    shop = small_shop
    lay_six(shop, frozen=6)
    shop.submit(sunroofs("spare"))
    shop.accept("orders.cancel", orders=["T"])
    shop.settle()
    assert (shop.sequence, shop.statuses["spare"]) == (list("SA-BCDE"), "open")


@pytest.mark.parametrize("planned", [True, False])
def test_the_next_horizon_is_not_blocked_by_what_a_cancel_took(shop, planned):
    shop.configure(rules=[TWO])
    shop.submit(sunroofs("S", "T") + plain("A"), flush=planned)
    shop.settle()
    shop.accept("orders.cancel", orders=["T"])
    shop.settle()
    shop.lay(*plain("B", quantity=8))
    assert len(shop.sequence) == 10
    (event,) = shop.told("rule.broken")
    assert (event["orders"], event["shortfall"]) == (["T"], 1)


@pytest.mark.parametrize("cancelled", ["S", "A"])
def test_a_cancel_excuses_only_its_own_part(small_shop, cancelled):
    shop = small_shop
    shop.configure(rules=[TWO])
    shop.submit(sunroofs("S") + plain("A") + plain("B", quantity=8))
    shop.accept("orders.cancel", orders=[cancelled])
    shop.accept("orders.submit", flush=True)
    shop.settle()
    assert shop.sequence == []
    assert shop.told("horizon.blocked")[0]["rules"] == ["two"]


def test_an_order_that_is_back_from_a_hold_is_not_blamed(small_shop):
    shop = small_shop
    lay_six(shop)
    for kind, name in (("hold", "S"), ("release", "S"), ("cancel", "T")):
        shop.accept(f"orders.{kind}", orders=[name])
        shop.settle()
    assert [event["orders"] for event in shop.told("rule.broken")] == [["S"], ["T"]]


def test_an_excuse_does_not_last_for_ever(small_shop):
    shop = small_shop
    shop.configure(horizon=4, rules=[TWO | {"from_slot": 13, "to_slot": 16, "exactly": 1}])
    shop.submit(sunroofs("S"))
    shop.accept("orders.cancel", orders=["S"])
    shop.lay(*plain("A", quantity=16))
    assert shop.told("horizon.blocked")
    assert not shop.told("rule.broken")


def test_a_ratio_that_lacks_one_unit_says_one_and_not_its_windows(small_shop):
    shop = small_shop
    shop.configure(rules=[STEADY], frozen=7)
    shop.lay(*sunroofs("S"), *plain("A", "B"), *sunroofs("T"), *plain("C", "D"), *sunroofs("U"))
    shop.accept("orders.hold", orders=["T"])
    shop.settle()
    (event,) = shop.told("rule.broken")
    assert (event["slots"], event["shortfall"]) == ([4, 5, 6], 1)


def test_with_on_shortage_plan_a_new_horizon_misses_the_minimum_by_the_least(small_shop):
    shop = small_shop
    shop.configure(rules=[TWO])
    shop.submit(plain("A", quantity=9) + sunroofs("S"), flush=True)
    assert [outcome.state for outcome in shop.settle()] == ["blocked"]
    shop.configure(on_shortage="plan")
    shop.settle()
    assert shop.sequence.index("S") < 6
    assert [event["shortfall"] for event in shop.told("rule.broken")] == [1]


def test_a_blocked_line_says_so_once_however_many_orders_arrive(small_shop):
    shop = small_shop
    shop.configure(rules=[TWO])
    shop.submit(plain("A", quantity=6))
    for name in "BCDE":
        shop.lay(*plain(name))
    assert len(shop.told("horizon.blocked")) == 1
    shop.lay(*sunroofs("S", quantity=2))
    assert len(shop.sequence) == 12


def test_a_waiver_unblocks_a_line_and_outlasts_a_restart(shop):
    shop.configure(rules=[TWO])
    shop.lay(*plain("A", quantity=6))
    assert "nearest known one is 'two'" in shop.reject(
        "line.waive", rule="twoo", from_slot=1, to_slot=6
    )
    shop.accept("line.waive", rule="two", from_slot=1, to_slot=6)
    shop.restart()
    shop.settle()
    assert shop.sequence == ["A"] * 6
    assert not shop.told("rule.broken")


def test_a_waiver_frees_idle_slots_in_its_range_only(small_shop):
    shop = small_shop
    shop.lay(*sunroofs(*"ABCDE"))
    shop.accept("line.waive", rule="sunroof station", from_slot=1, to_slot=2, id="w")
    shop.settle()
    assert shop.sequence == list("ABC-D-E")
    assert shop.revisions[-1]["reason"] == "line.waive w"


def test_the_report_knows_a_waiver_that_the_latest_revision_has_left_behind(small_shop):
    shop = small_shop
    shop.accept("line.waive", rule="sunroof station", from_slot=1, to_slot=2)
    shop.lay(*sunroofs("A", "B"), *plain(*"CDEF"))
    latest = queries.revisions(shop.database, "trim")[-1]
    assert "waivers" not in latest.rules[0]
    (rule,) = plan_of_revision(shop.database, latest, shop.config, (0, 0)).rules
    assert rule.is_waived(2)


def test_a_released_order_goes_back_to_its_old_place(shop):
    shop.configure(rules=[{"name": "rare", "option": "sunroof", "at_most": 1, "of": 4}])
    shop.lay(*sunroofs("S"), *plain(*"ABC"), *plain("P", "Q"), *plain("D"), *sunroofs("T"))
    before = shop.sequence
    shop.accept("orders.hold", orders=["S", "Q"])
    shop.settle()
    shop.restart()
    shop.accept("orders.release", orders=["S", "Q"], id="r")
    shop.settle()
    assert shop.sequence == before
    assert (shop.revisions[-1]["reason"], shop.revisions[-1]["moved_units"]) == (
        "orders.release r",
        0,
    )


def test_a_released_order_whose_place_has_passed_follows_the_frozen_zone(small_shop):
    shop = small_shop
    shop.configure(frozen=1)
    shop.lay(*plain(*"ABCDEF"))
    shop.accept("orders.hold", orders=["B"])
    shop.settle()
    shop.progress(2)
    shop.accept("orders.release", orders=["B"])
    shop.settle()
    assert shop.sequence == list("ACDBEF")


def test_a_released_order_that_never_had_a_slot_waits_for_a_horizon(small_shop):
    small_shop.submit(plain("A"))
    small_shop.accept("orders.hold", orders=["A"])
    small_shop.accept("orders.release", orders=["A"])
    assert small_shop.settle() == []
