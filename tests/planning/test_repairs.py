from datetime import timedelta

from daemon import planning
from daemon.config.rules import rules_from_json
from solver import Solution
from storage import queries
from tests.support.shop import SUNROOF, plain, sunroofs


def capacity(first, last, at_most=1, of=3):
    return {
        "rule": SUNROOF["name"],
        "at_most": at_most,
        "of": of,
        "from_slot": first,
        "to_slot": last,
    }


def test_beyond_the_frozen_zone_a_hold_closes_the_gap(shop):
    shop.configure(frozen=1)
    shop.lay(*plain(*"ABCDE"))
    shop.accept("orders.hold", orders=["C"], id="mes-7")
    shop.settle()
    assert shop.sequence == list("ABDE")
    revision = shop.revisions[-1]
    assert (revision["reason"], revision["first_slot"]) == ("orders.hold mes-7", 3)
    assert revision["moved_units"] == 0
    # The figures are those of the two published slots, whose ideal places are 0.5 and 1.5.
    assert revision["quality"]["level_cost"] == revision["quality"]["lower_bound"] == 0.5


def test_inside_the_frozen_zone_the_slot_turns_idle_and_nothing_else_moves(shop):
    shop.configure(frozen=2)
    shop.lay(*plain(*"ABCDE"))
    shop.progress(1)
    shop.accept("orders.cancel", orders=["C"])
    shop.settle()
    assert shop.sequence == list("AB-DE")


def test_a_frozen_slot_turns_idle_even_against_a_minimum_and_an_event_says_so(small_shop):
    shop = small_shop
    shop.configure(frozen=4, rules=[SUNROOF | {"at_least": 1}])
    shop.lay(*sunroofs("A"), *plain("B"), *sunroofs("C"), *plain("D"))
    shop.accept("orders.hold", orders=["C"])
    shop.settle()
    assert shop.sequence == list("AB-D")
    assert shop.told("rule.broken")[0]["rules"] == ["sunroof station"]


def test_the_one_rule_shortens_the_sequence_with_an_empty_revision(shop):
    shop.lay(*plain("A", "B"))
    shop.accept("orders.cancel", orders=["B"])
    shop.settle()
    assert (shop.revisions[-1]["first_slot"], shop.revisions[-1]["slots"]) == (2, [])
    shop.lay(*plain("C"))
    assert shop.sequence == ["A", "C"]


def test_a_cancel_takes_both_the_planned_and_the_open_units(shop):
    shop.configure(horizon=3)
    shop.submit(plain("A", quantity=5))
    shop.settle()
    shop.accept("orders.cancel", orders=["A"])
    shop.lay(*plain("B"))
    assert shop.sequence == ["B"]


def test_a_repair_reports_the_units_that_it_moved(small_shop):
    shop = small_shop
    shop.lay(*sunroofs("A"), *plain("B"), *sunroofs("C"), *plain("D", "E"))
    shop.accept("orders.hold", orders=["B"])
    shop.settle()
    assert "-" not in shop.sequence
    assert shop.revisions[-1]["moved_units"] == 1


def test_a_release_before_the_repair_leaves_the_plan_alone(shop):
    shop.lay(*plain(*"ABC"))
    shop.accept("orders.hold", orders=["B"])
    job = shop.next_repair()
    shop.accept("orders.release", orders=["B"])
    assert shop.finish(job).state == "stale"
    assert [outcome.state for outcome in shop.settle()] == ["unchanged"]
    assert shop.statuses["B"] == "planned"


def test_a_rush_order_follows_the_frozen_zone_as_soon_as_the_rules_allow(shop):
    shop.configure(frozen=1)
    shop.lay(*plain("A"), *sunroofs("B"), *plain("C", "D"))
    shop.progress(1)
    shop.submit(plain("waiting"))
    shop.submit(sunroofs("R"), rush=True, id="sales-1")
    shop.settle()
    assert shop.sequence == list("ABCRD")
    assert shop.revisions[-1]["reason"] == "orders.submit rush sales-1"


def test_a_rush_order_needs_no_plan(shop):
    shop.configure(frozen=40)
    shop.submit(plain("R", quantity=2), rush=True)
    shop.settle()
    assert shop.sequence == ["R", "R"]


def test_a_very_large_rush_goes_in_whole(small_shop):
    small_shop.lay(*plain("A"))
    small_shop.submit(plain("R", quantity=2100), rush=True)
    small_shop.settle()
    assert small_shop.sequence == ["R"] * 2100 + ["A"]


def test_what_a_rush_pushes_past_plan_ahead_is_open_again(shop):
    shop.configure(plan_ahead=3)
    shop.lay(*plain(*"ABC"))
    shop.submit(plain("R"), rush=True)
    shop.settle()
    assert (shop.sequence, shop.statuses["C"]) == (list("RAB"), "open")
    shop.progress(1)
    shop.settle()
    assert shop.sequence == list("RABC")


def test_an_amendment_adds_and_drops_units_and_rewrites_no_history(shop):
    shop.lay(*plain("A", quantity=2), *plain("B"))
    shop.accept("orders.amend", orders=plain("A") + plain("B", quantity=3, variant="van"), id="x")
    shop.settle()
    assert sorted(shop.sequence) == list("ABBB")
    assert shop.revisions[-1]["reason"] == "orders.amend x"
    history = "SELECT DISTINCT revision, variant FROM sequence_history WHERE order_id = 'B'"
    assert sorted(shop.sql(history)) == [(2, "plain"), (3, "van")]


def test_a_repair_that_progress_has_overtaken_is_never_published(shop):
    shop.configure(frozen=1)
    shop.lay(*plain(*"ABCDEF"))
    shop.accept("orders.hold", orders=["B"])
    job = shop.next_repair()
    shop.progress(1)
    assert shop.finish(job).state == "stale"
    shop.settle()
    assert shop.sequence == list("A-CDEF")


def test_progress_short_of_the_change_does_not_void_a_repair(small_shop):
    small_shop.lay(*plain(*"ABCDE"))
    small_shop.accept("orders.hold", orders=["D"])
    job = small_shop.next_repair()
    small_shop.progress(3)
    assert small_shop.finish(job).state == "published"
    assert small_shop.sequence == list("ABCE")


def test_one_report_during_a_repair_costs_no_idle_slot_and_delays_no_rush(small_shop):
    shop = small_shop
    shop.configure(frozen=1)
    shop.lay(*plain(*"ABCDEFG"))
    shop.submit(plain("R"), rush=True)
    shop.accept("orders.hold", orders=["F"])
    job = shop.next_repair()
    shop.progress(3)
    assert shop.finish(job).state == "stale"
    shop.settle()
    assert shop.sequence == list("ABCDREG")


def test_steady_progress_does_not_starve_a_rush_even_past_the_plan(small_shop):
    shop = small_shop
    for planned in (20, 0):
        if planned:
            shop.lay(*plain("A", quantity=planned))
        start = len(shop.sequence) - planned
        shop.progress(start)
        shop.submit(plain(f"R{planned}"), rush=True)
        states = []
        for slot in (start + 2, start + 4, start + 6):
            job = shop.next_repair()
            shop.progress(slot)
            states.append(shop.finish(job).state)
        assert states == ["stale", "stale", "published"]
        assert shop.sequence[start + 6 :].index(f"R{planned}") == 2


def test_steady_holds_do_not_starve_repairs(small_shop):
    shop = small_shop
    shop.lay(*plain(*"ABCDEFG"))
    shop.accept("orders.hold", orders=["A"])
    states = []
    for order_id in "BCDF":
        job = shop.next_repair()
        shop.accept("orders.hold", orders=[order_id])
        states.append(shop.finish(job).state)
    assert states == ["stale", "stale", "stale", "published"]
    shop.settle()
    assert shop.sequence == ["E", "G"]


def test_a_unit_that_starts_before_its_hold_is_repaired_is_not_built_again(shop):
    shop.lay(*plain("A", quantity=3), *plain("B"))
    shop.accept("orders.hold", orders=["A"])
    shop.progress(1)
    shop.settle()
    (event,) = shop.told("change.overtaken")
    assert (event["orders"], event["slots"]) == (["A"], [1])
    shop.accept("orders.release", orders=["A"])
    shop.accept("orders.submit", flush=True)
    shop.settle()
    assert [(slot["order"], slot["unit"]) for slot in shop.held] == [
        ("A", 1),
        ("B", 1),
        ("A", 2),
        ("A", 3),
    ]


def test_an_amended_unit_that_froze_before_its_repair_breaks_no_rule(small_shop):
    shop = small_shop
    shop.configure(frozen=1)
    shop.lay(*sunroofs("A"), *plain("B", "C"))
    shop.accept("orders.amend", orders=sunroofs("B"))
    shop.progress(1)
    shop.settle()
    assert shop.sequence == list("A-BC")
    assert shop.told("change.overtaken")[0]["orders"] == ["B"]


def test_a_capacity_change_repairs_its_range_and_reports_frozen_slots_that_break_it(shop):
    shop.configure(frozen=3)
    shop.lay(*sunroofs("A"), *plain("B"), *sunroofs("C"), *plain("D"), *sunroofs("E"), *plain("F"))
    shop.accept("line.capacity", **capacity(1, 6), id="short")
    shop.settle()
    assert shop.sequence in (list("ABCDFE"), list("ABCFDE"))
    assert shop.revisions[-1]["reason"] == "line.capacity short"
    assert shop.told("rule.broken")[0]["slots"] == [3]
    (recorded,) = rules_from_json(queries.revisions(shop.database, "trim")[-1].rules)
    assert (recorded.maximum_at(6), recorded.maximum_at(7)) == ((1, 3), (1, 2))


def test_slots_left_alone_to_outrun_progress_are_mended_if_the_line_stops(small_shop):
    shop = small_shop
    shop.lay(*plain(*"OPQ"), *sunroofs("A"), *plain("B"), *sunroofs("C"), *plain("D"))
    shop.accept("line.capacity", **capacity(1, 9))
    shop.submit(plain("R"), rush=True)
    for slot in (1, 3):
        job = shop.next_repair()
        shop.progress(slot)
        assert shop.finish(job).state == "stale"
    shop.settle()
    assert shop.sequence.index("C") - shop.sequence.index("A") >= 3


def test_more_capacity_takes_idle_slots_out(small_shop):
    small_shop.lay(*sunroofs("A", "B"))
    small_shop.accept("line.capacity", **capacity(1, 9, at_most=1, of=1))
    small_shop.settle()
    assert small_shop.sequence == ["A", "B"]


def test_a_capacity_change_voids_a_solve_that_breaks_it(shop):
    shop.submit(sunroofs("A", "B"), flush=True)
    job = shop.next_horizon()
    shop.accept("line.capacity", **capacity(1, 9))
    assert shop.finish(job).state == "stale"
    shop.settle()
    assert shop.sequence == list("A--B")


def test_changed_rules_repair_the_plan_and_void_a_repair_under_the_old_ones(shop):
    shop.lay(*sunroofs("A"), *plain("B"), *sunroofs("C"), *plain("D", "E"))
    shop.accept("orders.cancel", orders=["E"], id="c")
    job = shop.next_repair()
    shop.configure(rules=[SUNROOF | {"of": 3}])
    assert shop.finish(job).state == "stale"
    shop.settle()
    assert shop.sequence == list("ABDC")
    assert shop.revisions[-1]["reason"] == "orders.cancel c, rules changed"


def test_a_failed_repair_still_takes_the_held_unit_out_and_loses_no_other(shop):
    shop.lay(*sunroofs("A"), *plain("B"), *sunroofs("C"), *plain("D"))
    shop.accept("orders.hold", orders=["B"])
    shop.submit(plain("R"), rush=True)
    wrong = planning.Result(Solution((0, 1, 2, 3), "feasible", 0.0, 0.0, 0, 0.0))
    shop.commit(shop.next_repair(), wrong)
    assert shop.sequence == list("A-CD")
    assert shop.told("repair.failed")[0]["orders"] == ["R"]
    shop.settle()
    assert shop.sequence == list("A-CDR")


def test_a_plan_that_no_repair_can_save_is_cut_back_to_its_valid_start(small_shop):
    shop = small_shop
    shop.lay(*plain("A"), *sunroofs("B"), *plain("C"))
    shop.configure(rules=[{"name": "closed", "kind": "count", "option": "sunroof", "at_most": 0}])
    assert [outcome.state for outcome in shop.settle()] == ["published", "blocked"]
    assert shop.statuses == {"A": "planned", "B": "open", "C": "open"}


def test_a_stop_of_the_line_does_not_turn_planned_units_late(small_shop):
    shop = small_shop
    shop.configure(cycle_seconds=60, rules=[{"name": "on time", "kind": "lateness"}])
    shop.lay(*plain(*"ABC", due="2026-12-21T06:10Z"))
    shop.now += timedelta(hours=5)
    shop.accept("orders.hold", orders=["A"])
    shop.settle()
    assert shop.sequence == ["B", "C"]


def test_a_repair_of_several_horizons_has_the_changeovers_of_them_all(small_shop):
    shop = small_shop
    shop.configure(rules=[{"name": "paint", "kind": "changeover", "by": "color", "at_most": 1}])
    shop.lay(*(plain(name, attributes={"color": name})[0] for name in "ABCDE"))
    shop.accept("orders.hold", orders=["B"])
    assert [outcome.state for outcome in shop.settle()] == ["published"]
    assert shop.sequence == list("ACDE")
