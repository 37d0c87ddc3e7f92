"""A short replay of `benchmarks/shift.py`, on a made-up day under a plant's mixed rules."""

import random
from argparse import Namespace

import pytest

from benchmarks import shift
from benchmarks.shift_days import Day
from benchmarks.shift_lines import new_line
from benchmarks.shift_replay import Record, Replay
from benchmarks.shift_scores import as_problem, in_hindsight, scores

RULES = [
    {"name": "colour changes", "kind": "changeover", "by": "color", "priority": 1},
    {"name": "paint batch", "kind": "run", "by": "color", "at_most": 10},
    {"name": "roof", "kind": "ratio", "option": "roof", "at_most": 1, "of": 2},
    {"name": "hybrid", "kind": "ratio", "option": "hybrid", "at_least": 1, "of": 8},
    {"name": "vans apart", "kind": "spacing", "variant": "van", "at_least": 3},
    {"name": "vans early", "kind": "count", "variant": "van", "exactly": 8, "to_slot": 50},
    {"name": "vans late", "kind": "count", "variant": "van", "exactly": 4, "from_slot": 51},
]
SETTINGS = {
    "horizon": 100,
    "frozen": 10,
    "firm": 20,
    "on_shortage": "plan",
    "max_wait_seconds": 3600,
    "threads": 1,
    "solve_seconds": 0.2,
    "repair_seconds": 0.1,
}


def made_up_day():
    draw = random.Random(0)
    cars = [
        {
            "variant": "van" if number < 12 else draw.choice(["sedan", "estate"]),
            "options": [option for option in ("roof", "hybrid") if draw.random() < 0.3],
            "attributes": {"color": draw.choice(["red", "blue", "white", "black"])},
        }
        for number in range(100)
    ]
    return Day(cars, RULES).daily()


@pytest.mark.parametrize(("days", "over_broker"), [(2, False), (1, True)])
def test_the_line_is_never_without_a_plan_and_builds_each_car_once(request, days, over_broker):
    day = made_up_day()
    broker_url = request.getfixturevalue("broker_url") if over_broker else None
    with new_line(SETTINGS | {"rules": day.rules}, broker_url) as line:
        record = Replay(line, day, days, seed=0, step=10).play()
        announced = {rule for event in line.events("rule.broken") for rule in event["rules"]}
        assert not line.events("horizon.blocked") + line.events("solver.failed")
    problem, slots = as_problem(record.built, line.config, record.capacity)
    built = scores(problem, slots)
    assert 95 * days < len(record.orders) < 100 * days
    assert (record.starved, record.lost_or_doubled, built.maximums_broken) == (0, 0, 0)
    assert built.short_rules <= announced
    if not over_broker:
        best = in_hindsight(problem, work_limit=0.5)
        assert record.idle_slots <= best.idle_slots + 2
        assert built.soft[1] <= 1.5 * best.soft[1] + 2 * record.rushed


@pytest.mark.parametrize("part", [shift.horizons, shift.trickle])
def test_the_further_rows_keep_the_promises(monkeypatch, part):
    day = Day(2 * made_up_day().cars, RULES[:3])
    monkeypatch.setattr(shift, "read_day", lambda *_: day)
    limits = dict.fromkeys(["solve_seconds", "repair_seconds", "horizon_seconds"], 0.02)
    cells, kept = part(Namespace(data=None, broker=None, **limits), "made up", 0)
    assert kept, cells


def test_the_replay_would_notice_a_lost_and_a_doubled_car():
    built = [{"order": name} for name in ("A", "A", None, "cancelled", "B")]
    assert Record(dict.fromkeys(["A", "B", "lost"]), built).lost_or_doubled == 3
