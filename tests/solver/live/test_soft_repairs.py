"""Repairs under soft rules, with rush orders, and short of time."""

import random
from dataclasses import replace
from functools import cache

import pytest

from solver import Changeover, Demand, Lateness, Problem, solve
from solver.verifier import soft_scores
from tests.solver.live.small_lines import one_by_one, ratio, repaired, spelled, unit, without
from tests.support.plant_day import plant_day

PAINT = Changeover(name="paint", by="colour", priority=1)


def soft_score(problem, result):
    return soft_scores(problem, result.solution.slots)[1]


def twelve_plain_cars_held():
    problem = one_by_one("a - - " * 8 + "- " * 36, [ratio("a", 1, 3, priority=1)])
    return without(problem, [index for index in range(18) if index % 3])


def test_holding_plain_cars_does_not_leave_a_soft_station_overloaded():
    problem = twelve_plain_cars_held()
    result = repaired(problem)
    assert soft_score(problem, result) == 0
    assert len(result.moved) == 6


def test_soft_rules_move_no_more_units_than_allowed():
    problem = twelve_plain_cars_held()
    results = [repaired(problem, moves=moves) for moves in (0, 1, 3)]
    assert [len(result.moved) for result in results] == [0, 1, 3]
    none, one, three = (soft_score(problem, result) for result in results)
    assert none > one > three > 0


def test_only_the_firm_slots_keep_their_order():
    problem = one_by_one("a a - - - - a a a - - - - - - - - -", [ratio("a", 1, 3, priority=1)])
    result = repaired(problem, firm=4, moves=0)
    assert (result.solution.slots[:4], result.moved) == ((0, 1, 2, 3), ())
    assert "a a" not in spelled(problem, result.solution.slots[4:])
    assert "a - a" not in spelled(problem, result.solution.slots[4:])


def test_a_soft_station_that_closes_is_emptied():
    rule = ratio("a", 1, 2, priority=1).with_capacity(at_most=0, of=1, from_slot=11, to_slot=20)
    problem = one_by_one("a - - - - " * 8, [rule])
    result = repaired(problem)
    assert (soft_score(problem, result), len(result.moved)) == (0, 2)


def test_a_new_soft_rule_is_heeded_though_the_plan_is_valid():
    demands = [Demand(unit("-", attributes={"colour": colour})) for colour in "rrrbrrbbbrbb"]
    problem = Problem(demands, [PAINT])
    result = repaired(problem)
    assert (soft_score(problem, result), len(result.moved)) == (1, 2)


def test_rush_orders_push_back_the_cars_that_have_time():
    due = range(2, 22, 2)
    demands = [Demand(unit("-", due_slot=n + 1 if n + 1 in due else 900)) for n in range(40)]
    problem = Problem([*demands, Demand(unit("-"), 8)], [Lateness(name="due", priority=1)])
    result = repaired(problem, range(40), rush=[40])
    slots = result.solution.slots
    assert slots[:8] == (40,) * 8
    # Right behind the rush orders, the cars due in slots 2 to 14 are 7, 6, ... 1 slots late.
    assert soft_score(problem, result) == 28
    assert all(slots.index(slot - 1) < slot for slot in (16, 18, 20))


def test_idle_slots_go_without_a_change_of_colour_more():
    demands, previous = [], []
    for batch in range(13):
        for options in ("a", ".", "a", "-", "-", "-"):
            previous.append(None if options == "." else len(demands))
            if options != ".":
                demands.append(Demand(unit(options, attributes={"colour": "rgb"[batch % 3]})))
    problem = Problem(demands, [ratio("a", 1, 2), PAINT])
    result = repaired(problem, previous, moves=0)
    assert (result.solution.idle_slots, len(result.moved)) == (0, 13)
    assert soft_score(problem, result) <= 12


@cache
def planned_day():
    """The rest of a plant's day after 140 slots, with a demand for each car in its order."""
    day = plant_day()
    cars = day.units_in(solve(day, work_limit=0.7).slots)
    assert None not in cars
    return Problem(list(map(Demand, cars[140:])), day.rules, cars[:140], 141)


def colour_changes_added(problem, result):
    day = planned_day()
    return soft_score(problem, result) - soft_scores(day, range(day.unit_count))[1]


def test_ten_plain_rush_cars_fit_into_a_plants_day():
    day = planned_day()
    plain = next(own.unit for own in day.demands if own.unit.options == {"combustion"})
    problem = replace(day, demands=[*day.demands, Demand(plain, 10)])
    result = repaired(problem, range(day.unit_count), 0.3, rush=[day.unit_count])
    assert result.solution.idle_slots == 0
    assert result.solution.slots[:13].count(day.unit_count) == 10
    assert len(result.moved) <= 30
    assert colour_changes_added(problem, result) <= 20


def test_holding_sunroof_cars_leaves_no_idle_slot_in_a_plants_day():
    day = planned_day()
    sunroofs = [index for index, own in enumerate(day.demands) if "sunroof" in own.unit.options]
    problem = without(day, random.Random(1).sample(sunroofs, 28))
    result = repaired(problem, work_limit=0.3)
    assert result.solution.idle_slots == 0
    assert len(result.moved) <= 28


@pytest.mark.parametrize("work_limit", [0, 0.01, 0.1])
def test_a_repair_that_is_short_of_time_is_no_worse_than_keeping_the_gaps(work_limit):
    # Station a is overloaded, so that the plan has 16 idle slots.
    blocks = ["ab - a b a - ab - a b - - " * 5 + "a . a - " for _ in range(16)]
    line = "".join(blocks).split()[:-1]
    problem = one_by_one(" ".join(line).replace(".", ""), [ratio("a", 1, 2), ratio("b", 1, 3)])
    indices = iter(range(problem.unit_count))
    previous = [None if options == "." else next(indices) for options in line]
    result = repaired(without(problem, [101, 502]), previous, work_limit)
    spared = 18 - result.solution.idle_slots
    assert len(result.moved) <= 3 * spared
