"""Start times, and the due slots that follow them."""

from datetime import UTC, datetime, timedelta

import pytest

from daemon.history.snapshots import snapshot
from daemon.planning.lateness import status_with_lateness
from storage import queries
from tests.support.shop import plain

MINUTE = timedelta(minutes=1)
LATE = {"name": "late", "kind": "lateness", "priority": 1}


def clock(shop):
    """The view's start times, once `show` is seen to agree with it."""
    stored = shop.sql("SELECT starts_at FROM current_sequence ORDER BY slot")
    times = [
        datetime.fromisoformat(time).replace(tzinfo=UTC) if isinstance(time, str) else time
        for (time,) in stored
    ]
    (latest,) = queries.revisions(shop.database, shop.line, limit=1)
    assert [slot.starts_at for slot in snapshot(shop.database, latest, 1, None).slots] == times
    return [time and time.astimezone(UTC).strftime("%d %H:%M") for time in times]


def late(shop):
    return status_with_lateness(shop.database, shop.line, shop.config, shop.now).late_orders


def due_in(shop, minutes):
    return (shop.now + minutes * MINUTE).isoformat()


def test_slots_start_in_shifts_and_not_on_holidays(shop):
    shop.configure(
        cycle_seconds=2700,
        timezone="Europe/Berlin",
        shifts=[{"start": "07:00", "end": "09:00"}],
        holidays=["2026-12-22"],
    )
    shop.lay(*plain("A", quantity=5))
    assert clock(shop) == ["21 06:00", "21 06:45", "21 07:30", "23 06:15", "23 07:00"]
    assert shop.held[3]["starts_at"] == "2026-12-23T06:15:00Z"
    (status,) = queries.find_order(shop.database, "A")
    assert (status.starts_at, status.expected_at) == (shop.now, shop.now + 49 * 60 * MINUTE)


def test_a_line_without_a_cycle_time_has_no_times_until_a_reload_gives_it_one(shop):
    shop.lay(*plain("A", "B"))
    assert clock(shop) == [None, None]
    assert "starts_at" not in shop.held[0]
    shop.configure(cycle_seconds=60)
    shop.settle()
    assert clock(shop) == ["21 06:00", "21 06:01"]


def test_times_follow_reports_stops_repairs_and_restarts(shop):
    shop.configure(cycle_seconds=60)
    shop.lay(*plain("A", "B", "C", "D", "E"))
    shop.now += 4 * MINUTE
    shop.accept("line.progress", slot=2, at="2026-12-21T07:03:00+01:00")
    assert clock(shop) == ["21 06:02", "21 06:03", "21 06:04", "21 06:05", "21 06:06"]
    shop.restart()
    shop.now += 30 * MINUTE
    shop.settle()
    assert clock(shop) == ["21 06:02", "21 06:03", "21 06:34", "21 06:35", "21 06:36"]
    shop.accept("orders.cancel", orders=["C"])
    shop.settle()
    assert [slot["starts_at"][11:16] for slot in shop.revisions[-1]["slots"]] == ["06:34", "06:35"]
    assert clock(shop) == ["21 06:02", "21 06:03", "21 06:34", "21 06:35"]


def test_an_order_with_open_units_has_no_expected_time(small_shop):
    small_shop.configure(cycle_seconds=60, plan_ahead=2)
    small_shop.lay(*plain("A", quantity=3))
    (status,) = queries.find_order(small_shop.database, "A")
    assert (status.starts_at, status.expected_at) == (small_shop.now, None)


@pytest.fixture
def planned(small_shop):
    """Twelve orders that are due next week, with two started and two frozen."""
    small_shop.configure(cycle_seconds=60, frozen=2, rules=[LATE])
    small_shop.lay(*plain(*"ABCDEFGHIJKL", due="2026-12-28"))
    small_shop.progress(2)
    return small_shop


@pytest.mark.parametrize("plan_ahead", [None, 10])
def test_an_urgent_order_goes_before_those_that_can_wait(planned, plan_ahead):
    planned.configure(plan_ahead=plan_ahead)
    planned.submit(plain("urgent", due=due_in(planned, 5)))
    assert late(planned) == 1
    planned.settle()
    assert planned.sequence.index("urgent") + 1 in (5, 6)
    assert late(planned) == 0


def test_a_due_date_that_is_amended_forward_moves_its_unit(planned):
    planned.accept("orders.amend", orders=plain("K", due=due_in(planned, 4)))
    planned.settle()
    assert planned.sequence == list("ABCDKEFGHIJL")


def test_after_a_stop_units_move_to_stay_in_time_and_the_others_count_as_late(planned):
    planned.accept("orders.amend", orders=plain("K", due=due_in(planned, 33)))
    planned.settle()
    assert (planned.sequence, late(planned)) == (list("ABCDEFGHIJKL"), 0)
    planned.now += 30 * MINUTE
    assert late(planned) == 1
    planned.settle()
    assert (planned.sequence, late(planned)) == (list("ABCDKEFGHIJL"), 0)
    assert planned.revisions[-1]["reason"] == "due dates"

    planned.now += timedelta(days=10)
    assert late(planned) == 10
    planned.accept("orders.cancel", orders=["E"])
    planned.settle()
    assert planned.revisions[-1]["violations"][0]["amount"] > 0
    assert planned.settle() == []


def test_overdue_orders_do_not_push_each_other_out_for_ever(planned):
    planned.configure(plan_ahead=10)
    planned.now += timedelta(days=10)
    planned.submit(plain("X", "Y", due="2026-12-22"))
    assert len(planned.settle()) < 5
    assert late(planned) == 12


def test_without_a_cycle_time_an_order_is_late_once_its_time_has_passed(shop):
    shop.lay(*plain("started", "planned", due="2026-12-21"), *plain("never"))
    shop.submit(plain("open", due="2026-12-21"))
    shop.progress(1)
    assert late(shop) == 0
    shop.now += timedelta(days=1)
    assert late(shop) == 2
