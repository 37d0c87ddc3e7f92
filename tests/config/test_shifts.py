from datetime import datetime

import pytest
from pydantic import ValidationError

from daemon.config import LineConfig
from daemon.messages import Order
from daemon.units import Anchor, first_slot_from, to_unit

WEEKDAYS = ["Monday", "tue", "wed", "thu", "fri"]
DAY_SHIFT = [{"start": "6:00", "end": "14:00", "days": WEEKDAYS}]
NIGHT_SHIFT = [{"start": "22:00", "end": "06:00"}]
OVERLAPPING = [{"start": "06:00", "end": "14:00"}, {"start": "12:00", "end": "24:00"}]


@pytest.mark.parametrize(
    ("shifts", "start", "due", "hours"),
    [
        ([], "2027-03-01T06:00+01:00", "2027-03-01T09:30", 3),
        ([], "2027-03-01T06:00+01:00", "2027-03-01T09:00Z", 4),
        ([], "2027-03-01T06:00+01:00", "2027-03-01", 18),
        ([], "2027-03-01T06:00+01:00", "2027-02-01", 0),
        (DAY_SHIFT, "2027-03-05T12:00+01:00", "2027-03-08T08:00", 4),
        (NIGHT_SHIFT, "2027-03-02T03:00+01:00", "2027-03-02", 5),
        (NIGHT_SHIFT, "2027-03-27T12:00+01:00", "2027-03-28T12:00", 7),
        (OVERLAPPING, "2027-03-01T00:00+01:00", "2027-03-01", 18),
        (DAY_SHIFT, "2027-03-01T00:00+01:00", "2029-02-25", 104 * 40),
    ],
)
def test_a_due_time_becomes_the_last_slot_that_ends_by_then(shifts, start, due, hours):
    line = LineConfig(cycle_seconds=3600, timezone="Europe/Berlin", shifts=shifts)
    anchor = Anchor(101, datetime.fromisoformat(start))
    assert to_unit(Order(id="A", due=due), line, anchor).due_slot == 100 + hours


def test_a_line_without_a_cycle_time_has_no_due_slots():
    anchor = Anchor(1, datetime.fromisoformat("2027-03-01T06:00Z"))
    assert to_unit(Order(id="A", due="2027-03-02"), LineConfig(), anchor).due_slot is None


@pytest.mark.parametrize(
    ("shifts", "due", "hours"),
    [
        (DAY_SHIFT, "2026-12-28", 16),
        ([], "2026-12-26", 48),
        # The night shift of the 24th runs into the holiday, and that of the 25th does not start.
        (NIGHT_SHIFT, "2026-12-26T12:00", 14),
        (DAY_SHIFT, "2028-12-20", 104 * 40 - 8),
    ],
)
def test_no_shift_starts_on_a_holiday(shifts, due, hours):
    line = LineConfig(cycle_seconds=3600, shifts=shifts, holidays=["2026-12-25"])
    anchor = Anchor(1, datetime.fromisoformat("2026-12-24T00:00Z"))
    assert to_unit(Order(id="A", due=due), line, anchor).due_slot == hours


@pytest.mark.parametrize("holiday", ["Christmas", 20261225, "2026-12-25T06:00"])
def test_a_holiday_is_a_date(holiday):
    with pytest.raises(ValidationError, match="must be a date like 2026-12-25"):
        LineConfig(holidays=[holiday])


@pytest.mark.parametrize(
    ("time", "slot"),
    [("05T09:00", 101), ("05T13:00", 102), ("05T13:01", 103), ("06T10:00", 103), ("08T06:30", 104)],
)
def test_a_time_becomes_the_first_slot_that_starts_no_earlier(time, slot):
    line = LineConfig(cycle_seconds=3600, shifts=DAY_SHIFT)
    friday_noon = Anchor(101, datetime.fromisoformat("2027-03-05T12:00Z"))
    assert first_slot_from(datetime.fromisoformat(f"2027-03-{time}Z"), line, friday_noon) == slot
