"""Units that a planner has put into slots, or hurried."""

import pytest

from tests.support.shop import SUNROOF, plain, sunroofs


def pins(**slots):
    return [{"order": name, "slot": slot} for name, slot in slots.items()]


def pin(shop, **slots):
    reply = shop.accept("orders.pin", pins=pins(**slots))
    shop.settle()
    return reply


def pinned(shop):
    rows = shop.sql("SELECT order_id, slot FROM current_sequence WHERE pinned")
    assert dict(rows) == {each["order"]: each["slot"] for each in shop.held if each.get("pinned")}
    return dict(rows)


def test_two_pins_make_a_swap_that_outlasts_repairs_and_restarts(shop):
    shop.lay(*plain(*"ABCDEF"))
    pin(shop, B=5, E=2)
    assert (shop.sequence, shop.revisions[-1]["moved_units"]) == (list("AECDBF"), 2)
    shop.restart()
    shop.submit(plain("R"), rush=True)
    shop.settle()
    shop.accept("orders.amend", orders=plain("B", priority=3))
    shop.accept("orders.cancel", orders=["C", "D"])
    shop.settle()
    assert pinned(shop) == {"E": 2, "B": 5}
    assert shop.sequence == list("REAFB")


def test_a_pin_makes_others_give_way_to_keep_the_rules(small_shop):
    shop = small_shop
    shop.lay(*sunroofs("S"), *plain("A"), *sunroofs("T"), *plain("B", "C"))
    pin(shop, T=2)
    assert (shop.sequence[1], len(shop.sequence)) == ("T", 5)
    assert shop.sequence.index("S") > 2


def test_a_freed_unit_moves_again(small_shop):
    shop = small_shop
    shop.lay(*plain(*"ABC"))
    pin(shop, B=2)
    pin(shop, B=None)
    shop.accept("orders.cancel", orders=["A"])
    shop.settle()
    assert (shop.sequence, pinned(shop)) == (list("BC"), {})


@pytest.mark.parametrize("kind", ["orders.cancel", "orders.hold"])
def test_withdrawing_a_pinned_unit_frees_its_slot(small_shop, kind):
    shop = small_shop
    shop.lay(*plain(*"ABC"))
    pin(shop, C=1)
    shop.accept(kind, orders=["C"])
    pin(shop, B=1)
    assert shop.sequence == list("BA")


def test_one_unit_of_an_open_order_is_pinned_in_a_later_horizon(small_shop):
    shop = small_shop
    shop.configure(horizon=4, max_wait_seconds=0)
    shop.submit(plain("W", quantity=3) + plain("A", quantity=6))
    shop.accept("orders.pin", pins=[{"order": "W", "unit": 2, "slot": 7}])
    shop.settle()
    assert len(shop.sequence) == 9
    assert (shop.held[6]["order"], shop.held[6]["unit"], pinned(shop)) == ("W", 2, {"W": 7})


def test_a_unit_pinned_past_the_plans_end_waits_for_it(small_shop):
    shop = small_shop
    shop.lay(*plain(*"AB"))
    assert "waits until the plan gets there" in str(pin(shop, A=4))
    assert shop.sequence == ["B"]
    shop.lay(*plain(*"CDE"))
    assert shop.sequence == list("BCDAE")


def test_a_pin_survives_a_replan(small_shop):
    shop = small_shop
    shop.lay(*plain(*"ABCDE"))
    pin(shop, E=2)
    shop.submit(plain("F", "G", priority=5))
    shop.accept("line.replan")
    shop.settle()
    assert (len(shop.sequence), pinned(shop)) == (7, {"E": 2})


def test_a_pin_gives_way_to_a_station_and_the_others_stay(small_shop):
    shop = small_shop
    shop.lay(*plain("A"), *sunroofs("S"), *plain(*"BCD"))
    pin(shop, S=2, B=3)
    shop.accept("line.capacity", rule=SUNROOF["name"], at_most=0, of=1, from_slot=1, to_slot=3)
    shop.settle()
    (event,) = shop.told("rule.broken")
    assert "its pin to slot 2, which is freed" in event["cause"]
    assert (pinned(shop), len(shop.sequence)) == ({"B": 3}, 5)
    assert shop.sql("SELECT order_id FROM order_status WHERE pins IS NOT NULL") == [("B",)]


def test_a_crashed_repair_of_a_pin_leaves_the_plan_whole(small_shop):
    shop = small_shop
    shop.lay(*plain(*"ABC"))
    shop.accept("orders.pin", pins=pins(A=3))
    outcome = shop.commit(shop.next_repair(), None, "crashed")
    assert "rule.broken" in [notice.type for notice in outcome.notices], "the log tells of it too"
    assert shop.sequence == list("ABC")
    assert shop.told("rule.broken")[0]["orders"] == ["A"]


@pytest.mark.parametrize(
    ("wanted", "expected"),
    [
        (pins(T=3), "pins[0].slot: rule 'sunroof station' would be broken at slot 3"),
        (pins(B=4, T=6, U=7), "pins[2].slot: rule 'sunroof station' would be broken at slot 7"),
        (pins(B=2), "slot 2 is frozen"),
        (pins(S=6), "unit 1 of order 'S' is frozen in slot 2"),
        (pins(A=6), "was started in slot 1"),
        (pins(B=5), "unit 1 of order 'C' is pinned to slot 5"),
        (pins(B=4, T=4), "pins[1].slot: another pin has this slot"),
        (pins(F=4), "rule 'placement' would be broken"),
        (pins(L=4), "the order's earliest_slot is 7"),
        ([{"order": "B", "unit": 2, "slot": 4}], "there is no unit 2"),
        ([{"order": "B"}], "pins[0].slot: is missing"),
    ],
)
def test_a_pin_that_cannot_hold_is_rejected(small_shop, wanted, expected):
    shop = small_shop
    shop.configure(frozen=1)
    shop.lay(*plain("A"), *sunroofs("S"), *plain("B"), *sunroofs("T"), *plain("C"), *sunroofs("U"))
    shop.submit(plain("F", placement={"after": ["C"]}) + plain("L", placement={"earliest_slot": 7}))
    shop.progress(1)
    pin(shop, C=5)
    assert expected in shop.reject("orders.pin", pins=wanted)


@pytest.mark.parametrize(
    ("minimum", "allowed", "refused"),
    [
        ({"kind": "count", "exactly": 1, "from_slot": 3, "to_slot": 4}, pins(A=3), pins(B=4)),
        ({"at_least": 1, "of": 3}, pins(A=2, B=4), pins(C=3)),
    ],
)
def test_pins_that_leave_a_minimum_no_room_are_rejected(small_shop, minimum, allowed, refused):
    shop = small_shop
    shop.configure(rules=[{"name": "steady", "option": "sunroof", **minimum}])
    shop.submit(plain(*"ABC") + sunroofs(*"STU"), flush=True)
    shop.settle()
    shop.accept("orders.pin", pins=allowed)
    assert "pins[0].slot: rule 'steady' would be broken" in shop.reject("orders.pin", pins=refused)


@pytest.mark.parametrize("event", ["swap", "correction"])
def test_a_swap_that_fits_or_a_correction_moves_nothing_else(small_shop, event):
    shop = small_shop
    shop.configure(rules=[SUNROOF | {"priority": 1}])
    shop.lay(*plain(*"AB"), *sunroofs(*"ST"), *plain(*"CD"))
    if event == "swap":
        pin(shop, B=1)
    else:
        shop.progress(5)
        shop.accept("line.progress", slot=0, correct=True)
        shop.settle()
    assert shop.sequence == list("BASTCD" if event == "swap" else "ABSTCD")


def test_a_pin_counts_before_its_repair_is_done(small_shop):
    shop = small_shop
    shop.lay(*sunroofs("S"), *plain(*"AB"), *sunroofs("T"), *plain("C"))
    shop.accept("orders.pin", pins=pins(S=2))
    assert "order 'S' is pinned to slot 2" in shop.reject("orders.pin", pins=pins(C=2))
    assert "rule 'sunroof station'" in shop.reject("orders.pin", pins=pins(T=3))


def test_no_search_is_blamed_for_a_pinned_unit_that_the_line_took_early(small_shop):
    shop = small_shop
    shop.lay(*plain(*"ABC"))
    pin(shop, C=3)
    shop.accept("line.progress", slot=1, built=[{"slot": 1, "order": "C"}])
    assert "the line took it there, despite its pin" in shop.told("rule.broken")[0]["cause"]


def test_planned_and_open_orders_can_be_rushed(shop):
    shop.configure(frozen=1)
    shop.lay(*plain(*"ABCD"), *plain("E", placement={"after": ["D"]}))
    shop.submit(plain("open"))
    assert "frozen already" in str(shop.accept("orders.rush", orders=["E", "open", "A"]))
    shop.restart()
    shop.settle()
    assert shop.sequence == ["A", "D", "E", "open", "B", "C"]
    assert shop.revisions[-1]["reason"].startswith("orders.rush")


def test_a_held_or_started_order_cannot_be_rushed(small_shop):
    small_shop.lay(*plain("A", "B"))
    small_shop.progress(1)
    small_shop.accept("orders.hold", orders=["B"])
    assert "no unit left to start" in small_shop.reject("orders.rush", orders=["A"])
    assert "release it first" in small_shop.reject("orders.rush", orders=["B"])
