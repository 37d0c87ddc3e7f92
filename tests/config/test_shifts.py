from datetime import datetime

import pytest

from daemon.config import LineConfig
from daemon.messages import Order
from daemon.units import Anchor, to_unit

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
