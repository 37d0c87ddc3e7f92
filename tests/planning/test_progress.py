"""A line that takes other units than planned, reports wrongly, or is taken over while running."""

from datetime import timedelta

import pytest

from tests.support.shop import plain, sunroofs


def took(shop, slot, *orders):
    """Report that the slots up to this one took these orders."""
    first = slot - len(orders) + 1
    built = [{"slot": number, "order": order} for number, order in enumerate(orders, first)]
    return shop.accept("line.progress", slot=slot, built=built)


def deviated(shop):
    return [slot for (slot,) in shop.sql("SELECT slot FROM current_sequence WHERE deviated")]


def causes(reply):
    return " ".join(warning["cause"] for warning in reply["warnings"])


def test_a_skipped_unit_takes_the_slot_of_the_one_that_went_early(shop):
    shop.configure(frozen=2)
    shop.lay(*plain(*"ABCD"))
    took(shop, 2, "C")
    assert shop.settle() == []
    assert (shop.sequence, deviated(shop)) == (list("ACBD"), [2])
    assert shop.statuses == {"A": "started", "C": "started", "B": "planned", "D": "planned"}
    (event,) = shop.told("line.deviated")
    assert (event["orders"], event["slots"]) == (["C", "B"], [2])
    history = "SELECT order_id FROM sequence_history WHERE slot = 2 ORDER BY revision"
    assert shop.sql(history) == [("B",), ("C",)]


def test_the_line_may_take_an_open_or_a_held_unit_or_none(small_shop):
    shop = small_shop
    shop.lay(*plain(*"ABC"))
    shop.submit(plain("open", "held"))
    shop.accept("orders.hold", orders=["held"])
    assert "'held' is held, but counts as built" in causes(took(shop, 3, "open", None, "held"))
    shop.restart()
    shop.settle()
    assert (shop.sequence[:3], sorted(shop.sequence[3:])) == (["open", "-", "held"], list("ABC"))
    assert shop.statuses["held"] == "started"


def test_no_revision_overloads_a_station_behind_what_was_really_built(small_shop):
    shop = small_shop
    shop.lay(*plain("A"), *sunroofs("S"), *plain("B", "C"), *sunroofs("T"))
    took(shop, 1, "T")
    assert shop.sequence == ["T", "-", "B", "C", "A"]
    shop.settle()
    assert sorted(shop.sequence) == list("ABCST")
    assert shop.sequence[1] != "S"
    assert not shop.told("rule.broken")


def test_a_frozen_unit_that_now_overloads_a_station_stays_and_is_reported(small_shop):
    shop = small_shop
    shop.configure(frozen=1)
    shop.lay(*plain("A"), *sunroofs("S"), *plain("B"), *sunroofs("T"))
    took(shop, 1, "T")
    shop.settle()
    assert shop.sequence == list("TSBA")
    assert [event["slots"] for event in shop.told("rule.broken")] == [[2]]


def test_a_later_report_puts_a_wrong_record_right(small_shop):
    shop = small_shop
    shop.lay(*plain("A", quantity=2), *plain("B"))
    took(shop, 3, "B", "A", "A")
    assert (shop.sequence, deviated(shop)) == (list("BAA"), [1, 3])
    took(shop, 3, "A", "A", "B")
    assert (shop.sequence, deviated(shop)) == (list("AAB"), [])
    revisions = len(shop.revisions)
    took(shop, 3, "A", "A", "B")
    assert (shop.sequence, len(shop.revisions)) == (list("AAB"), revisions)


def test_a_line_past_its_plan_may_take_an_order_that_is_being_solved(small_shop):
    shop = small_shop
    shop.submit(plain("A", "B"), flush=True)
    job = shop.next_horizon()
    took(shop, 2, "B")
    assert shop.finish(job).state == "stale"
    shop.settle()
    assert shop.sequence == ["-", "B", "A"]


UNTRUE = [
    ([(3, "C", None)], "built[0].slot: slot 3 has not started"),
    ([(1, "C", None), (1, "B", None)], "built[1].slot: slot 1 is given twice"),
    ([(1, "X", None)], "built[0]: the line has no order 'X'"),
    ([(1, "C", 2)], "built[0]: order 'C' has no unit 2"),
    ([(1, "B", None)], "built[0]: unit 1 of order 'B' counts as started in slot 2"),
    ([(1, "C", None), (2, "C", None)], "built[1]: unit 1 of order 'C' is given for slot 1"),
    ([(1, None, 1)], "built[0].order: is missing"),
]


def test_a_report_that_cannot_be_true_changes_nothing(small_shop):
    small_shop.lay(*plain(*"ABC"))
    for built, error in UNTRUE:
        entries = [dict(zip(["slot", "order", "unit"], entry, strict=True)) for entry in built]
        assert small_shop.reject("line.progress", slot=2, built=entries).startswith(error)
    assert set(small_shop.statuses.values()) == {"planned"}


def test_a_jump_that_the_cycle_time_cannot_explain_gets_a_warning(small_shop):
    shop = small_shop
    shop.configure(cycle_seconds=60)
    shop.lay(*plain("A", quantity=100))
    shop.now += timedelta(minutes=30)
    assert not shop.progress(30)["warnings"]
    shop.now += timedelta(minutes=1)
    assert "from slot 30 to 90, but the cycle time explains only 1" in causes(shop.progress(90))
    assert "send this with correct: true" in causes(shop.progress(32))
    assert not shop.accept("line.progress", slot=32, correct=True)["warnings"]
    shop.now += timedelta(minutes=1)
    assert not shop.progress(33)["warnings"]


def test_a_correction_takes_back_the_idle_slots_that_a_wrong_report_caused(shop):
    shop.lay(*plain(*"ABC"))
    shop.progress(500)
    shop.lay(*plain("D"))
    assert len(shop.sequence) == 501
    shop.accept("line.progress", slot=2, correct=True)
    shop.restart()
    shop.settle()
    assert shop.sequence == list("ABCD")
    assert shop.statuses == {"A": "started", "B": "started", "C": "planned", "D": "planned"}


def test_what_a_wrong_report_overtook_applies_after_its_correction(small_shop):
    shop = small_shop
    shop.lay(*plain(*"ABC"))
    shop.accept("orders.hold", orders=["B"])
    shop.progress(3)
    shop.settle()
    shop.accept("line.progress", slot=1, correct=True)
    shop.settle()
    assert (shop.sequence, shop.statuses["B"]) == (list("AC"), "held")


@pytest.mark.parametrize("rush", [False, True])
def test_a_solve_that_began_before_a_correction_publishes_no_idle_slots(small_shop, rush):
    shop = small_shop
    shop.lay(*plain("A"))
    shop.progress(50)
    shop.submit(plain("B"), flush=True, rush=rush)
    job = shop.next_repair() or shop.next_horizon()
    shop.accept("line.progress", slot=1, correct=True)
    shop.finish(job)
    shop.settle()
    assert [slot["order"] for each in shop.revisions for slot in each["slots"]] == list("AB")


@pytest.mark.parametrize("next_slot", [1, 143_250])
def test_a_running_line_is_opened_with_its_units(shop, next_slot):
    shop.configure(cycle_seconds=60)
    shop.accept("line.open", next_slot=7)
    earlier = [{"options": ["sunroof"]}, None, {"variant": "open", "options": ["Sunroof"]}]
    shop.accept("line.open", next_slot=next_slot, earlier=earlier, at="2026-12-21T14:00:00Z")
    shop.restart()
    shop.lay(*sunroofs("S"))
    assert shop.sequence == ["-", "S"]
    assert [(slot["slot"], slot["starts_at"][11:16]) for slot in shop.held] == [
        (next_slot, "14:00"),
        (next_slot + 1, "14:01"),
    ]
    assert not shop.progress(next_slot)["warnings"]
    assert "is open already" in shop.reject("line.open", next_slot=5)


def test_nothing_is_corrected_before_the_opening(small_shop):
    shop = small_shop
    shop.accept("line.open", next_slot=100)
    assert "before the line was opened" in shop.reject("line.progress", slot=98, correct=True)
    built = [{"slot": 99, "order": None}]
    assert "before the line was opened" in shop.reject("line.progress", slot=100, built=built)


def test_a_repair_that_began_before_the_opening_is_void(small_shop):
    shop = small_shop
    shop.submit(sunroofs("S"), rush=True)
    job = shop.next_repair()
    shop.accept("line.open", next_slot=1, earlier=[{"options": ["sunroof"]}])
    assert shop.finish(job).state == "stale"
    shop.settle()
    assert shop.sequence == ["-", "S"]


OWN_KEYS = [
    {"at": "station 4"},
    {"at": 1766296800},
    {"built": 17},
    {"built": ["A", "B"]},
    {"built": [{"vin": "WVW1"}]},
    {"correct": "checked by QA"},
    {"build": "7.1", "corrected": True},
]


def test_a_senders_own_key_of_such_a_name_is_still_ignored(small_shop):
    small_shop.lay(*plain("A", "B"))
    for own in OWN_KEYS:
        reply = small_shop.accept("line.progress", slot=1, **own)
        assert [warning["place"] for warning in reply["warnings"]] == list(own)
    assert small_shop.statuses == {"A": "started", "B": "planned"}


def test_pins_that_the_line_did_not_keep_are_freed(small_shop):
    shop = small_shop
    shop.lay(*plain(*"ABC"))
    shop.accept("orders.pin", pins=[{"order": "A", "slot": 1}, {"order": "C", "slot": 3}])
    shop.settle()
    took(shop, 1, "C")
    shop.settle()
    assert (shop.sequence[0], sorted(shop.sequence)) == ("C", list("ABC"))
    assert shop.sql("SELECT order_id FROM order_status WHERE pins IS NOT NULL") == []


def test_a_scrapped_unit_has_certainly_started(small_shop):
    shop = small_shop
    shop.lay(*plain(*"AB"))
    shop.progress(1)
    shop.accept("orders.scrap", order="A", unit=1)
    assert "was scrapped" in shop.reject("line.progress", slot=0, correct=True)
    built = [{"slot": 1, "order": "B"}]
    assert "was scrapped" in shop.reject("line.progress", slot=1, built=built)


def test_a_misspelt_option_of_a_unit_on_the_line_is_named(small_shop):
    reply = small_shop.accept("line.open", next_slot=9, earlier=[None, {"options": ["sunrof"]}])
    assert [warning["place"] for warning in reply["warnings"]] == ["earlier[1].options"]


def test_a_dry_run_of_a_correction_shows_what_the_real_one_does(small_shop):
    shop = small_shop
    shop.lay(*plain("A"))
    shop.progress(50)
    shop.lay(*plain("B"))
    reply = shop.preview("line.progress", slot=1, correct=True)
    assert [(slot["slot"], slot["order"]) for slot in reply["slots"]] == [(2, "B")]
    assert [event["type"] for event in reply["events"]] == ["orders.reopened"]
    assert len(shop.sequence) == 51


@pytest.mark.parametrize("frozen", [0, 2])
def test_a_minimum_that_the_line_put_out_of_reach_is_reported_and_the_plan_stays(
    small_shop, frozen
):
    shop = small_shop
    shop.lay(*sunroofs("S"), *plain("A"), *sunroofs("T"), *plain(*"BCDEF"))
    count = {"name": "early", "kind": "count", "option": "sunroof", "at_least": 2}
    shop.configure(frozen=frozen, rules=[count | {"from_slot": 1, "to_slot": 4}])
    shop.settle()
    took(shop, 3, "E", "A", "F")
    shop.settle()
    assert sorted(shop.sequence) == list("ABCDEFST")
    assert (shop.sequence[3] == "B") == bool(frozen)
    assert shop.told("rule.broken")[0]["shortfall"] == 2
    assert not shop.told("repair.failed")
    shop.lay(*plain("G"))
    assert shop.sequence[-1] == "G"


def test_a_skipped_unit_with_no_slot_to_take_comes_right_behind_the_frozen_zone(small_shop):
    shop = small_shop
    shop.configure(frozen=1)
    shop.lay(*plain(*"ABCDE"))
    took(shop, 1, None)
    shop.settle()
    assert shop.sequence == list("-BACDE")
