import random
from dataclasses import replace
from itertools import permutations

import pytest

from daemon.config import LineConfig
from daemon.config.rules import rules_from_json, rules_to_json
from daemon.messages.unmatched import Wish, wishes_of
from solver import BlockedError, Demand, Problem, Unit, Workload, solve, verify
from solver.explain.load import rule_loads
from solver.rules.workload import MEMORY, WorkTimes
from solver.verifier import soft_scores

ROOF = Workload(name="roof", seconds="time", window_seconds=78, cycle_seconds=60)
TABLE = {"name": "roof", "kind": "workload", "seconds": "Time", "window_seconds": 78}


def taking(seconds):
    return seconds and Unit(str(seconds), attributes={"time": str(seconds)})


def overloads(times):
    """The definition, written once more."""
    behind = 0
    for work in times:
        yield round(max(0, behind + (work or 0) - 78), 3)
        behind = max(0, min(behind + (work or 0), 78) - 60)


@pytest.mark.parametrize("seed", range(10))
def test_the_lag_carries_over_any_seam(seed):
    rng = random.Random(seed)
    times = rng.choices([None, 57.5, 60, 61.25, 70], [1, 20, 20, 20, 3], k=700)
    line, seam = list(map(taking, times)), rng.randrange(690)
    found = ROOF.violations(line[:seam], line[seam:], seam + 1)
    expected = {slot: own for slot, own in enumerate(overloads(times), 1) if own and slot > seam}
    assert {each.slot: each.amount for each in found} == expected


def test_a_lag_that_outlasts_the_memory_is_not_forgotten():
    earlier = [taking(78), *[taking(60)] * (MEMORY + 5)]
    assert [each.amount for each in ROOF.violations(earlier, [taking(61)], 1000)] == [1]


@pytest.mark.parametrize("seed", range(8))
def test_the_least_overload_and_its_bound_against_brute_force(seed):
    times = random.Random(seed).choices([40, 55.5, 66, 75, 80], k=7)
    least = min(sum(overloads([70, *order])) for order in set(permutations(times)))
    demands = [Demand(taking(own)) for own in times]
    problem = Problem(demands, [replace(ROOF, priority=1)], [taking(70)], 2)
    solution = solve(problem, work_limit=0.3)
    assert soft_scores(problem, solution.slots)[1] == pytest.approx(least)
    assert rule_loads(problem)[0].unavoidable <= least


def test_a_hard_station_gets_the_fewest_idle_slots_and_a_proof():
    problem = Problem([Demand(taking(69), 40)], [ROOF])
    solution = solve(problem, work_limit=0.2)
    assert verify(problem, solution) == []
    assert solution.idle_slots == solution.idle_lower_bound == 19
    (load,) = rule_loads(problem)
    assert (load.mean, load.mean_limit) == (69, 60)


def test_a_unit_that_takes_longer_than_the_window_is_named():
    problem = Problem([Demand(taking(70), 30), Demand(taking(80))], [ROOF])
    with pytest.raises(BlockedError, match="one unit takes 80 s") as raised:
        solve(problem, work_limit=0.1)
    assert (raised.value.conflict.demands, raised.value.conflict.proven) == ((1,), True)


def test_the_configuration_gives_it_the_cycle_and_reads_a_table_of_times():
    times = {"default": 50, "variant": {"Van": 62.5}, "option": {"Sunroof": 12}}
    line = LineConfig(cycle_seconds=60, rules=[TABLE, TABLE | {"name": "b", "seconds": times}])
    assert line.rules[0] == ROOF
    assert line.rules[1].seconds.of(Unit("Van", {"sunroof"})) == 74.5
    assert line.rules[1].seconds == WorkTimes(**times | {"option": {"sunroof": 12}})
    assert rules_from_json(rules_to_json(line.rules)) == line.rules
    assert set(wishes_of(line)) == {Wish("variant", "Van"), Wish("options", "sunroof")}
    assert line.numbers_read == {"time"}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"rules": [TABLE]}, "needs the line's cycle_seconds"),
        ({"cycle_seconds": 60, "rules": [TABLE | {"seconds": {"van": 3}}]}, "unknown key"),
        ({"cycle_seconds": 60, "rules": [TABLE | {"window_seconds": 0}]}, "window_seconds must"),
    ],
)
def test_settings_that_mean_nothing_are_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        LineConfig(**settings)
