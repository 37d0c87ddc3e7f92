"""No order waits for ever, and planning comes to rest."""

from datetime import timedelta

import pytest

from daemon import planning
from solver import Conflict
from tests.support.shop import SUNROOF, plain, sunroofs


@pytest.mark.parametrize(("proven", "seconds"), [(False, 30), (False, -3600), (True, 3600)])
def test_a_search_that_gave_up_is_tried_again_by_itself(small_shop, proven, seconds):
    shop = small_shop
    shop.submit(plain("A"), flush=True)
    conflict = Conflict((), (0,), proven, "no sequence")
    assert shop.commit(shop.next_horizon(), planning.Result(conflict=conflict)).state == "blocked"
    assert shop.settle() == []
    shop.now += timedelta(seconds=seconds)
    shop.settle()
    assert shop.sequence == ([] if proven else ["A"])


def test_an_order_that_grows_far_beyond_plan_ahead_is_not_repaired_for_ever(small_shop):
    shop = small_shop
    shop.configure(plan_ahead=3, rules=[])
    shop.lay(*plain("A"))
    shop.accept("orders.amend", orders=plain("A", quantity=2100))
    shop.finish(shop.next_repair())
    assert shop.next_repair() is None
    shop.progress(3)
    shop.settle()
    assert shop.sequence == ["A"] * 6


def test_steady_changes_do_not_starve_horizons_and_a_rush_still_goes_first(small_shop):
    shop = small_shop
    shop.lay(*plain(*"ABCD"))
    shop.submit(plain("waiting"), flush=True)
    shop.submit(plain("R"), rush=True)
    for order_id in "ABC":
        repair = shop.next_repair()
        if horizon := shop.next_horizon():
            shop.finish(horizon)
        shop.accept("orders.hold", orders=[order_id])
        shop.finish(repair)
    assert shop.statuses["waiting"] == "planned"
    shop.settle()
    assert shop.sequence == ["R", "D", "waiting"]


@pytest.mark.parametrize("on_overload", ["idle", "defer"])
def test_plan_ahead_does_not_cut_the_same_order_off_for_ever(small_shop, on_overload):
    shop = small_shop
    shop.configure(
        plan_ahead=9, max_deferrals=1, on_overload=on_overload, rules=[SUNROOF | {"of": 3}]
    )
    shop.submit(sunroofs("rare", variant="rare") + sunroofs("common", quantity=100))
    for _ in range(2):
        shop.finish(shop.next_horizon())
        shop.progress(len(shop.sequence))
    assert "rare" in shop.sequence
