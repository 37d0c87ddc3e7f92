import pickle
from datetime import timedelta

import pytest

from daemon import planning
from daemon.config.rules import rules_from_json
from solver import Solution
from storage import outbox, queries
from storage.status import line_status
from tests.support.shop import SUNROOF, WORK, plain, sunroofs

NO_TOWBARS = {"name": "no towbars", "kind": "count", "option": "towbar", "at_most": 0}


def test_a_backlog_rolls_through_full_horizons_and_the_rest_waits(shop):
    shop.configure(horizon=4)
    shop.submit(plain("A", quantity=10))
    shop.settle()
    assert [revision["first_slot"] for revision in shop.revisions] == [1, 5]
    assert shop.statuses == {"A": "open"}
    shop.accept("orders.submit", flush=True)
    shop.settle()
    assert [slot["unit"] for slot in shop.held] == list(range(1, 11))
    assert shop.statuses == {"A": "planned"}


def test_a_horizon_takes_the_highest_priority_then_the_earliest_due_then_the_oldest(shop):
    shop.configure(horizon=1)
    shop.submit(
        plain("old", "new")
        + plain("day", due="2026-12-22")
        + plain("noon", due="2026-12-22T13:00+01:00")
        + plain("morning", due="2026-12-22T14:00+05:00")
        + plain("top", priority=1)
    )
    shop.settle()
    assert shop.sequence == ["top", "morning", "noon", "day", "old", "new"]


def test_a_flush_does_not_hurry_later_orders(shop):
    shop.lay(*plain("A"))
    shop.submit(plain("B"))
    assert shop.next_horizon() is None


@pytest.mark.parametrize(
    ("seconds", "due"), [(29, False), (30, True), (-1, False), (-3600, True), (10**8, True)]
)
def test_no_order_waits_past_max_wait_whichever_way_the_clock_jumps(small_shop, seconds, due):
    small_shop.submit(plain("A"))
    small_shop.now += timedelta(seconds=seconds)
    assert (small_shop.next_horizon() is not None) == due


def test_rules_hold_across_the_seam_and_a_restart(shop):
    shop.lay(*sunroofs("A"))
    shop.restart()
    shop.lay(*sunroofs("B"))
    assert shop.sequence == ["A", "-", "B"]


def test_new_orders_and_progress_do_not_void_a_solve(shop):
    shop.lay(*plain("A", "B"))
    shop.submit(plain("C"), flush=True)
    job = pickle.loads(pickle.dumps(shop.next_horizon()))
    shop.submit(plain("D", priority=5))
    shop.progress(2)
    result = planning.run(job, work_limit=WORK)
    assert shop.commit(job, result).quality == result.solution
    assert shop.sequence == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("kind", "named"), [("orders.hold", ["A"]), ("orders.amend", sunroofs("A"))]
)
def test_a_change_to_one_of_its_orders_voids_a_solve(shop, kind, named):
    shop.submit(plain("A", "B"), flush=True)
    job = shop.next_horizon()
    shop.accept(kind, orders=named)
    assert shop.finish(job).state == "stale"
    assert shop.sequence == []


def test_the_same_result_cannot_be_committed_twice(shop):
    shop.submit(plain("A"), flush=True)
    job = shop.next_horizon()
    assert [shop.finish(job).state, shop.finish(job).state] == ["published", "stale"]
    assert shop.sequence == ["A"]


def test_solves_get_shorter_while_they_keep_going_stale(small_shop):
    shop = small_shop
    shop.submit(plain("A", "B", "C", "D"), flush=True)
    seconds = []
    for order_id in "ABC":
        job = shop.next_horizon()
        seconds.append(job.seconds)
        shop.accept("orders.cancel", orders=[order_id])
        shop.finish(job)
    shop.settle()
    shop.submit(plain("E"), flush=True)
    assert [*seconds, shop.next_horizon().seconds] == [10, 10, 2.5, 10]


def test_a_horizon_follows_a_plan_that_was_repaired_during_its_solve(shop):
    shop.lay(*sunroofs("A"), *plain("B", "C"))
    shop.submit(sunroofs("D"), flush=True)
    job = shop.next_horizon()
    shop.accept("orders.cancel", orders=["C"])
    shop.finish(shop.next_repair())
    assert shop.finish(job).state == "published"
    assert shop.sequence == ["A", "B", "D"]


def test_a_horizon_that_no_longer_fits_behind_the_plan_is_solved_again(small_shop):
    shop = small_shop
    shop.lay(*sunroofs("A"), *plain("B"))
    shop.submit(sunroofs("C"), flush=True)
    job = shop.next_horizon()
    shop.accept("orders.cancel", orders=["B"])
    shop.finish(shop.next_repair())
    assert shop.finish(job).state == "stale"
    shop.settle()
    assert shop.sequence == ["A", "-", "C"]


def test_slots_that_the_line_ran_past_its_plan_are_idle_and_bounds_stay_true(shop):
    shop.lay(*sunroofs("A"))
    shop.submit(sunroofs("B"), flush=True)
    job = shop.next_horizon()
    assert "2 slots went down the line empty" in shop.progress(3)["warnings"][0]["cause"]
    shop.finish(job)
    assert shop.sequence == ["A", "-", "-", "-", "B"]
    assert shop.revisions[-1]["quality"]["idle_lower_bound"] == 0
    assert shop.statuses == {"A": "started", "B": "planned"}


def test_a_lost_solver_is_replaced_by_its_best_result_or_the_greedy_one(shop):
    shop.submit(sunroofs("A") + plain("B"), flush=True)
    shop.commit(shop.next_horizon(), None, "ran out of memory")
    shop.submit(plain("C"), flush=True)
    job = shop.next_horizon()
    shop.commit(job, planning.run(job, work_limit=WORK), "hung")
    assert sorted(shop.sequence) == ["A", "B", "C"]
    assert [event["cause"] for event in shop.told("solver.failed")] == [
        "the solver failed (ran out of memory); a greedy sequence stands in",
        "the solver failed (hung); its best verified sequence stands in",
    ]


@pytest.mark.parametrize("slots", [(0, 1), (0, None, 0), (0, None, 7), ()])
def test_a_wrong_result_is_never_published(small_shop, slots):
    small_shop.submit(sunroofs("A", "B"), flush=True)
    wrong = planning.Result(Solution(slots, "optimal", 0.0, 0.0, 0, 0.0))
    small_shop.commit(small_shop.next_horizon(), wrong)
    assert sorted(small_shop.sequence) == ["-", "A", "B"]
    assert "did not pass the verifier" in small_shop.told("solver.failed")[0]["cause"]


def test_a_blocked_horizon_is_tried_again_only_after_a_relevant_change(shop):
    shop.configure(horizon=2, rules=[NO_TOWBARS])
    shop.submit(plain("A") + plain("T", options=["towbar"]))
    assert [outcome.state for outcome in shop.settle()] == ["blocked"]
    (event,) = shop.told("horizon.blocked")
    assert (event["rules"], event["orders"]) == (["no towbars"], ["T"])
    assert line_status(shop.database, "trim").blocked == event["explanation"]
    shop.restart()
    assert shop.settle() == []
    assert set(shop.statuses.values()) == {"open"}
    shop.submit(plain("B"))
    shop.accept("orders.hold", orders=["T"])
    shop.settle()
    assert shop.sequence == ["A", "B"]
    assert line_status(shop.database, "trim").blocked is None


def test_new_rules_unblock_a_line_and_each_revision_records_its_own(shop):
    shop.configure(rules=[NO_TOWBARS])
    old_rules = shop.config.rules
    shop.lay(*plain("A"), *plain("T", options=["towbar"]))
    shop.configure(rules=[SUNROOF])
    shop.settle()
    recorded = [rules_from_json(each.rules) for each in queries.revisions(shop.database, "trim")]
    assert recorded == [old_rules, shop.config.rules]


def test_plan_ahead_keeps_the_plan_short_so_that_late_orders_compete(shop):
    shop.configure(plan_ahead=4)
    shop.submit(plain("A", quantity=9), flush=True)
    shop.settle()
    shop.submit(plain("late", priority=1))
    shop.progress(1)
    assert shop.settle() == []
    shop.progress(2)
    shop.settle()
    assert sorted(shop.sequence) == ["A"] * 5 + ["late"]


def test_a_flush_that_fits_within_plan_ahead_does_not_wait_for_more_room(small_shop):
    small_shop.configure(plan_ahead=6)
    small_shop.lay(*plain("A", quantity=5), *plain("B"), *plain("C"))
    assert small_shop.statuses == {"A": "planned", "B": "planned", "C": "open"}


def test_idle_slots_do_not_carry_a_horizon_past_plan_ahead(small_shop):
    small_shop.configure(plan_ahead=4)
    small_shop.submit(sunroofs("A", quantity=4))
    small_shop.settle()
    assert small_shop.sequence == ["A", "-", "A"]
    assert line_status(small_shop.database, "trim").open_units == 2


def test_deferred_orders_are_named_and_passed_over_only_so_often(shop):
    shop.configure(horizon=2, on_overload="defer", max_deferrals=1)
    shop.submit(sunroofs("A", "B", "C") + plain("P", quantity=5), flush=True)
    shop.settle()
    event = shop.told("orders.deferred")[0]
    assert (event["orders"], event["rules"]) == (["B"], ["sunroof station"])
    assert "-" not in shop.sequence
    assert shop.sql("SELECT deferrals FROM order_status WHERE order_id = 'B'") == [(1,)]


def test_a_sequence_too_large_for_one_message_goes_out_as_several_revisions(small_shop):
    shop = small_shop
    notes = {f"note {number}": "車" * 200 for number in range(100)}
    shop.configure(horizon=300)
    shop.submit(plain("A", quantity=300, attributes=notes))
    job = shop.next_horizon()
    planning.commit(shop.database, job, None, shop.config, shop.now)
    sizes = shop.sql("SELECT length(body) FROM outbox WHERE revision > 0")
    assert max(sizes) < (16 * 2**20,) < (sum(size for (size,) in sizes),)
    assert outbox.pending(shop.database, ["trim"])[-1].revision == 1
    assert shop.sequence == ["A"] * 300


@pytest.mark.parametrize("rush", [False, True])
def test_a_plan_that_is_committed_just_after_a_reload_gets_the_new_rules(small_shop, rush):
    shop = small_shop
    shop.submit(sunroofs("A", quantity=2), flush=True, rush=rush)
    job, old = shop.next_repair() or shop.next_horizon(), shop.config
    shop.configure(rules=[SUNROOF | {"of": 3}])
    shop.next_repair()
    planning.commit(shop.database, job, planning.run(job, work_limit=WORK), old, shop.now)
    shop.settle()
    assert shop.sequence == list("A--A")
