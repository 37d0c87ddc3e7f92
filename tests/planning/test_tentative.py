"""The firm zone, the tentative slots behind it, and planning further than is published."""

import itertools

import pytest
from pydantic import ValidationError

from daemon.config import LineConfig
from tests.support.shop import SUNROOF, plain, sunroofs

PAINT = {"name": "paint", "kind": "changeover", "by": "color", "priority": 1}


def painted(*ids):
    """The first letter is the colour."""
    return [plain(name, attributes={"color": name[0]})[0] for name in ids]


def colour_changes(shop):
    return sum(one[0] != other[0] for one, other in itertools.pairwise(shop.sequence))


def test_firm_cannot_be_less_than_frozen():
    with pytest.raises(ValidationError, match="less than frozen"):
        LineConfig(frozen=5, firm=4)


def test_without_the_setting_every_published_slot_is_firm(small_shop):
    small_shop.lay(*sunroofs("A", "B"), *plain("C"))
    assert small_shop.sequence == list("A-BC")
    assert [revision["firm_until"] for revision in small_shop.revisions] == [1, 3, 4]


def test_later_orders_fill_tentative_idle_slots_and_leave_firm_ones(shop):
    shop.configure(firm=3)
    shop.lay(*sunroofs(*"ABCD"))
    shop.restart()
    shop.submit(plain("P", "Q"), flush=True)
    shop.settle()
    assert shop.sequence[:3] == list("A-B")
    assert "-" not in shop.sequence[3:]
    revision = shop.revisions[-1]
    assert [revision[key] for key in ("reason", "first_slot", "firm_until")] == ["horizon", 4, 3]


def test_orders_that_come_one_by_one_are_batched_as_if_they_had_come_together(small_shop):
    small_shop.configure(firm=1, rules=[PAINT])
    small_shop.lay(*painted("r1", "b1", "g1", "r2", "b2", "g2", "r3"))
    assert colour_changes(small_shop) == 2


def test_a_rush_order_keeps_its_lead_in_the_tentative_slots(small_shop):
    shop = small_shop
    shop.configure(firm=1, frozen=1, rules=[PAINT])
    shop.lay(*painted("r1", "r2", "r3"))
    shop.submit(painted("b1"), rush=True)
    shop.settle()
    shop.lay(*painted("r4"))
    shop.accept("line.replan")
    shop.settle()
    assert shop.sequence[:2] == ["r1", "b1"]


def test_slots_that_turn_firm_during_the_solve_are_not_planned_again(small_shop):
    shop = small_shop
    shop.configure(firm=1)
    shop.lay(*sunroofs(*"ABCD"))
    shop.submit(plain("P", quantity=3), flush=True)
    job = shop.next_horizon()
    shop.progress(1)
    assert shop.finish(job).state == "stale"
    job = shop.next_horizon()
    shop.progress(2)
    assert shop.finish(job).state == "published"
    assert shop.sequence[:3] == list("A-B")
    assert "-" not in shop.sequence[4:]


def test_a_hold_during_the_solve_voids_it_and_steady_ones_starve_no_order(small_shop):
    shop = small_shop
    shop.configure(firm=0)
    shop.lay(*plain(*"ABCDE"))
    shop.submit(plain("new"), flush=True)
    states = []
    for name in "ABCD":
        job = shop.next_horizon()
        shop.accept("orders.hold", orders=[name])
        shop.finish(shop.next_repair())
        states.append(shop.finish(job).state)
    assert states == ["stale", "stale", "stale", "published"]
    assert shop.sequence == ["E", "new"]


def test_a_lost_solver_leaves_the_tentative_slots_and_the_orders_follow_them(small_shop):
    shop = small_shop
    shop.configure(firm=0)
    shop.lay(*sunroofs("A", "B"))
    shop.submit(plain("P"), flush=True)
    for _ in range(2):
        shop.commit(shop.next_horizon(), None, "crashed")
    assert shop.sequence == list("A-BP")


def test_a_replan_takes_all_beyond_the_frozen_zone_and_the_open_orders_in_one_revision(shop):
    shop.configure(frozen=2, horizon=2, max_wait_seconds=3600, rules=[PAINT])
    shop.lay(*painted("r1", "b1", "r2", "b2", "r3"))
    shop.submit(painted("b3", "r4", "b4"))
    shop.accept("line.replan", id="fresh")
    shop.restart()
    assert [outcome.state for outcome in shop.settle()] == ["published"]
    assert "".join(name[0] for name in shop.sequence) == "rbbbbrrr"
    assert (shop.revisions[-1]["reason"], shop.revisions[-1]["first_slot"]) == (
        "line.replan fresh",
        3,
    )


def test_a_replan_that_is_blocked_leaves_the_plan_and_says_why(small_shop):
    shop = small_shop
    shop.configure(rules=[{"name": "shut", "kind": "count", "option": "sunroof", "at_most": 0}])
    shop.lay(*plain("A", "B"))
    shop.submit(sunroofs("S"))
    shop.accept("line.replan")
    shop.settle()
    assert shop.sequence == ["A", "B"]
    assert shop.told("horizon.blocked")[0]["orders"] == ["S"]


def test_a_replan_with_nothing_to_plan_warns_and_hurries_no_later_order(small_shop):
    assert "nothing changes" in small_shop.accept("line.replan")["warnings"][0]["cause"]
    small_shop.settle()
    small_shop.submit(plain("A"))
    assert small_shop.settle() == []


def test_more_is_planned_than_plan_ahead_publishes(small_shop):
    shop = small_shop
    shop.configure(plan_ahead=4, rules=[PAINT])
    shop.submit(painted(*(f"{colour}{number}" for number in range(4) for colour in "rgb")))
    shop.accept("orders.submit", flush=True)
    for slot in (0, 4, 8):
        shop.progress(slot)
        shop.settle()
        assert len(shop.sequence) == slot + 4
    assert colour_changes(shop) == 2


def test_topping_up_sends_no_tentative_unit_back(small_shop):
    shop = small_shop
    shop.configure(plan_ahead=6, firm=1, rules=[PAINT])
    shop.submit(painted("r1", "r2", "r3", "r4", "g1", "b1"), flush=True)
    shop.settle()
    planned = set(shop.sequence)
    shop.submit(painted(*(f"{colour}{number}" for number in range(5, 9) for colour in "rgb")))
    shop.accept("orders.submit", flush=True)
    shop.progress(2)
    shop.settle()
    assert len(shop.sequence) == 8
    assert planned <= set(shop.sequence)


def test_a_unit_that_a_rush_pushes_past_plan_ahead_is_named(small_shop):
    small_shop.configure(plan_ahead=2)
    small_shop.lay(*plain("A", "B"))
    small_shop.submit(plain("R"), rush=True)
    small_shop.settle()
    assert small_shop.told("orders.reopened")[0]["orders"] == ["B"]


@pytest.mark.parametrize(("moves", "changes"), [(0, 3), (10, 1)])
def test_a_soft_rule_added_by_reload_moves_up_to_repair_moves_units(small_shop, moves, changes):
    small_shop.lay(*painted("r1", "b1", "r2", "b2"))
    small_shop.configure(rules=[PAINT], repair_moves=moves)
    small_shop.settle()
    assert colour_changes(small_shop) == changes


def test_a_capacity_change_on_a_soft_rule_is_repaired(small_shop):
    shop = small_shop
    shop.configure(rules=[SUNROOF | {"priority": 1}])
    shop.lay(*sunroofs("S"), *plain(*"ABC"))
    shop.accept("line.capacity", rule=SUNROOF["name"], at_most=0, of=1, from_slot=1, to_slot=2)
    shop.settle()
    assert shop.sequence.index("S") >= 2
