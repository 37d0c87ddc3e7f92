"""Limits that an order carries itself."""

from datetime import timedelta

import pytest

from tests.support.shop import plain, sunroofs


def limited(order_id, **placement):
    return plain(order_id, placement=placement)


def named_in(shop, kind):
    return [name for event in shop.told(kind) for name in event["orders"]]


def test_limits_hold_in_a_horizon(shop):
    orders = [*limited("A", earliest_slot=4), *limited("B", after=["C"]), *plain("C", "D")]
    shop.submit([*orders, *limited("E", latest_slot=1)], flush=True)
    shop.settle()
    slots = {name: slot for slot, name in enumerate(shop.sequence, 1)}
    assert len(shop.sequence) == 5
    assert (slots["E"], slots["A"] >= 4, slots["C"] < slots["B"]) == (1, True, True)
    assert shop.held[0]["placement"] == {"latest_slot": 1}


def test_an_order_that_cannot_go_yet_waits_and_costs_no_idle_slot(small_shop):
    shop = small_shop
    shop.submit([*limited("late", earliest_slot=4), *limited("later", after=["late"])], flush=True)
    assert shop.settle() == []
    shop.submit(plain("A"))
    assert shop.settle() == [], "the flush of a waiting order starts no run"
    shop.lay(*plain("B"))
    shop.restart()
    assert shop.statuses["late"] == shop.statuses["later"] == "open"
    shop.lay(*plain("C"))
    assert shop.sequence[2:] == ["C", "late", "later"]


def test_a_time_becomes_a_slot_by_the_lines_cycle(small_shop):
    shop = small_shop
    shop.configure(cycle_seconds=600)
    shop.submit(limited("part", not_before="2026-12-21T06:25"), flush=True)
    shop.lay(*plain("A", "B", "C"))
    assert shop.sequence == ["A", "B", "C", "part"]
    assert shop.held[3]["starts_at"] == "2026-12-21T06:30:00Z"


def test_a_line_that_gains_time_does_not_reach_a_unit_too_soon(small_shop):
    shop = small_shop
    shop.configure(cycle_seconds=600)
    shop.lay(*plain("A", "B", "C"), *limited("part", not_before="2026-12-21T06:25"), *plain("D"))
    shop.progress(2)
    shop.settle()
    assert (shop.sequence, shop.revisions[-1]["reason"]) == ([*"ABCD", "part"], "placement")


def test_without_a_cycle_an_order_waits_for_its_time(small_shop):
    shop = small_shop
    shop.lay(*limited("part", not_before="2026-12-22"), *plain("A"))
    assert shop.sequence == ["A"]
    shop.now += timedelta(hours=18)
    shop.settle()
    assert shop.sequence == ["A", "part"]


def test_a_latest_slot_inside_the_plan_is_met_by_a_repair(small_shop):
    shop = small_shop
    shop.configure(frozen=1)
    shop.lay(*plain("A", "B", "C"))
    shop.submit([*plain("base"), *limited("X", latest_slot=3, after=["base"])])
    shop.settle()
    assert shop.sequence == ["A", "base", "X", "B", "C"]
    shop.submit(plain("rush"), rush=True)
    shop.settle()
    assert shop.sequence[:4] == ["A", "base", "X", "rush"]


def test_a_latest_slot_goes_before_priority_in_the_choice_of_a_horizon(small_shop):
    shop = small_shop
    shop.configure(horizon=2)
    shop.submit([*plain(*"ABCDEFGH", priority=9), *plain("base")])
    shop.submit(limited("X", latest_slot=2, after=["base"]), flush=True)
    shop.settle()
    assert shop.sequence[:2] == ["base", "X"]


def test_followers_wait_with_a_held_order_and_return_with_it(shop):
    shop.lay(*plain("A"), *limited("B", after=["A"]), *limited("C", after=["B"]), *plain("D"))
    (warning,) = shop.accept("orders.hold", orders=["A"])["warnings"]
    assert warning["cause"] == "what follows order 'A' waits with it: 'B'"
    shop.settle()
    assert shop.sequence == ["D"]
    assert named_in(shop, "orders.reopened") == ["B", "C"]
    shop.restart()
    shop.accept("orders.release", orders=["A"])
    shop.settle()
    assert [name for name in shop.sequence if name != "D"] == ["A", "B", "C"]


def test_a_follower_that_is_being_solved_heeds_a_hold(small_shop):
    shop = small_shop
    shop.lay(*plain("A"))
    shop.submit(limited("B", after=["A"]), flush=True)
    job = shop.next_horizon()
    shop.accept("orders.hold", orders=["A"])
    shop.finish(shop.next_repair())
    assert shop.finish(job).state == "stale"
    shop.settle()
    assert shop.sequence == []


def test_followers_go_on_without_a_cancelled_order(small_shop):
    shop = small_shop
    shop.submit([*limited("A", earliest_slot=900), *limited("B", after=["A"])], flush=True)
    assert "goes on without it: 'B'" in str(shop.accept("orders.cancel", orders=["A"]))
    shop.settle()
    assert shop.sequence == ["B"]


def test_an_amendment_moves_a_unit_or_takes_it_out_until_its_slot_is_near(small_shop):
    shop = small_shop
    shop.lay(*plain("A", "B", "C", "D"))
    shop.accept("orders.amend", orders=limited("A", after=["C"]))
    shop.settle()
    assert shop.sequence.index("A") > shop.sequence.index("C")
    shop.accept("orders.amend", orders=limited("C", earliest_slot=50))
    shop.settle()
    assert shop.sequence == ["B", "D"]
    assert sorted(named_in(shop, "orders.reopened")) == ["A", "C"]


def test_a_latest_slot_that_passed_during_a_hold_is_told_once_and_blocks_nothing(small_shop):
    shop = small_shop
    shop.lay(*limited("X", latest_slot=2), *plain("A", "B", "C", "D"))
    shop.accept("orders.hold", orders=["X"])
    shop.settle()
    shop.progress(2)
    shop.accept("orders.release", orders=["X"])
    shop.settle()
    assert shop.sequence == ["A", "B", "X", "C", "D"]
    shop.accept("orders.cancel", orders=["C"])
    shop.submit(plain("rush"), rush=True)
    shop.settle()
    (event,) = shop.told("rule.broken")
    assert (event["rules"], event["orders"], event["slots"]) == (["placement"], ["X"], [3])


def test_latest_slots_that_a_station_cannot_meet_leave_the_line_a_plan(small_shop):
    shop = small_shop
    shop.submit([*sunroofs("X", "Y", placement={"latest_slot": 2}), *plain("A")], flush=True)
    shop.settle()
    assert sorted(shop.sequence) == ["A", "X", "Y"]
    assert named_in(shop, "rule.broken") == [shop.sequence[2]]


@pytest.mark.parametrize(
    ("kind", "orders", "expected"),
    [
        ("submit", limited("X", after=["nobody"]), "after: the line has no order 'nobody'"),
        ("submit", limited("X", after=["X"]), "closes a cycle: 'X' after 'X'"),
        ("submit", limited("X", after=["Y"]) + limited("Y", after=["X"]), "closes a cycle"),
        ("amend", limited("C", after=["E"]), "closes a cycle"),
        ("submit", limited("X", latest_slot=2), "the first slot that can still change is 3"),
        ("submit", limited("X", latest_slot=4, after=["D"]), "other units must go before it"),
        ("submit", plain("X", "Y", placement={"latest_slot": 3}), "other units must go before"),
        ("submit", limited("X", earliest_slot=9, latest_slot=8), "8 lies before earliest_slot"),
        ("submit", limited("X", latest_slot=9, earlist_slot=8), "nearest known one is 'earliest"),
        ("amend", limited("B", earliest_slot=3), "slot 2 is frozen"),
        ("amend", limited("B", after=["C"]), "order 'C' does not come before it"),
    ],
)
def test_limits_that_cannot_hold_are_rejected(small_shop, kind, orders, expected):
    small_shop.configure(frozen=2)
    small_shop.lay(*plain("A", "B", "C"), *plain("D", quantity=2, placement={"after": ["C"]}))
    small_shop.submit(limited("E", after=["D"]))
    assert expected in small_shop.reject(f"orders.{kind}", orders=orders)


@pytest.mark.parametrize(
    "own",
    [
        {"placement": "front left"},
        {"placement": {"row": 3, "after": "paint"}},
        {"placement": 7},
        {"placment": "x"},
        {"after": ["nobody"], "latest_slot": 0},
    ],
)
def test_a_senders_own_key_of_a_new_name_is_still_accepted(small_shop, own):
    assert small_shop.submit(plain("A", **own), flush=True)["warnings"]
    small_shop.settle()
    assert small_shop.sequence == ["A"]
    stray = {"unstarted": "two", "units": "pcs", "dry_run": "n/a", "unstartd": 1, "pins": 2}
    assert len(small_shop.accept("orders.cancel", orders=["A"], **stray)["warnings"]) == len(stray)
    assert small_shop.statuses == {"A": "cancelled"}


def test_a_follower_returns_in_time_for_its_latest_slot(small_shop):
    shop = small_shop
    shop.lay(*plain("A"), *plain("base", placement={"latest_slot": 4}))
    shop.lay(*plain("X", quantity=2, placement={"latest_slot": 5, "after": ["base"]}))
    shop.lay(*plain("B", quantity=6))
    was = shop.sequence.index("base")
    shop.accept("orders.hold", orders=["base"])
    shop.settle()
    assert shop.told("orders.reopened")[0]["cause"].startswith("1 order left")
    shop.accept("orders.release", orders=["base"])
    shop.settle()
    assert (shop.sequence.index("base"), shop.sequence[:5].count("X")) == (was, 2)
    assert not shop.told("rule.broken")


def test_a_follower_keeps_its_latest_slot_when_an_amendment_ends_its_wait(small_shop):
    shop = small_shop
    shop.lay(*plain("A", quantity=5))
    shop.submit([*limited("base", not_before="2027-01-01")])
    shop.submit(limited("X", latest_slot=4, after=["base"]), flush=True)
    shop.settle()
    shop.accept("orders.amend", orders=plain("base"))
    shop.settle()
    assert shop.sequence.index("X") < 4


def test_a_wrong_report_costs_no_order_its_hurry_or_its_latest_slot(small_shop):
    shop = small_shop
    shop.lay(*plain("A", quantity=6))
    shop.submit(limited("X", latest_slot=4))
    shop.progress(50)
    shop.submit(plain("R"), rush=True, flush=True)
    shop.settle()
    shop.accept("line.progress", slot=1, correct=True)
    shop.settle()
    assert (shop.sequence[1], shop.sequence.index("X") < 4, len(shop.sequence)) == ("R", True, 8)


def test_a_long_chain_of_orders_is_planned_even_without_a_search(small_shop):
    shop = small_shop
    chain = [
        (plain, sunroofs)[n % 3 == 0](f"c{n}", placement={"after": [f"c{n + 1}"] * (n < 29)})[0]
        for n in range(30)
    ]
    shop.submit([*chain, *limited("X", earliest_slot=9, latest_slot=9, after=["c24"])], flush=True)
    shop.submit(plain("A", quantity=9), flush=True)
    assert shop.commit(shop.next_horizon(), None, "crashed").state == "published"
    assert [name for name in shop.sequence if name[0] == "c"] == [x["id"] for x in chain[::-1]]


def test_planning_comes_to_rest_if_an_urgent_order_has_no_slot_within_plan_ahead(shop):
    shop.configure(plan_ahead=3)
    shop.send("line.capacity", rule="sunroof station", at_most=0, of=1, from_slot=1, to_slot=4)
    shop.submit(sunroofs("A", placement={"latest_slot": 9}), flush=True)
    for _ in range(5):
        if job := shop.next_repair() or shop.next_horizon():
            shop.finish(job)
    assert (job, shop.sequence) == (None, list("---"))
    shop.send("line.progress", slot=3)
    shop.settle()
    assert shop.sequence == list("----A")
