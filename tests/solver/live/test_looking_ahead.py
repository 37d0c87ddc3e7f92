"""Horizons that leave the next one possible, and that heed the limits of single units."""

import random
from dataclasses import replace

import pytest

from solver import BlockedError, Count, Demand, Problem, Ratio, Run, Selector, Spacing, Unit
from solver.live import plan_horizon
from tests.solver.live.small_lines import (
    after,
    backlog_of,
    having,
    planned,
    ratio,
    spelled,
    taken,
    unit,
)
from tests.support.plant_day import plant_day

WITH_AND_WITHOUT_DEFER = pytest.mark.parametrize("defer", [False, True])
STATION = ratio("a", 1, 2)


def plain(quantity=1, **placement):
    return Demand(unit("-", **placement), quantity)


def test_the_sequence_that_shows_a_choice_to_be_possible_does_not_replace_a_better_one():
    rules = [
        Run(name="batch", by="c", at_most=2),
        Spacing(name="apart", units=Selector(variant="A"), at_least=1, priority=1),
    ]
    quantities = {"A": 2, "B": 2, "C": 4}
    demands = [Demand(Unit(name, attributes={"c": "red"}), n) for name, n in quantities.items()]
    backlog = Problem(demands, rules)
    solution = planned(backlog, 4, defer=True).solution
    assert spelled(backlog, solution.slots) == "A B . A B"


@WITH_AND_WITHOUT_DEFER
def test_a_later_order_is_taken_for_a_minimum(defer):
    rule = Ratio(name="often", units=having("a"), at_least=1, of=5)
    assert taken(planned(backlog_of([rule], plain=40, a=10), 10, defer=defer)) == [8, 2]


@WITH_AND_WITHOUT_DEFER
def test_a_later_order_is_taken_for_one_that_fits_nowhere(defer):
    horizon = planned(backlog_of([ratio("a", 0, 1)], a=2, plain=9), 4, defer=defer)
    assert taken(horizon) == [0, 4]


@WITH_AND_WITHOUT_DEFER
def test_a_horizon_leaves_a_count_that_the_next_can_meet(defer):
    count = Count(name="count", units=having("a"), exactly=8, to_slot=20)
    backlog = backlog_of([STATION, count], plain=12, a=8)
    first = planned(backlog, 10, defer=defer)
    second = planned(after(backlog, first), 10, defer=defer)
    assert taken(first) == [7, 3]
    assert (first.solution.idle_slots, second.solution.idle_slots) == (0, 0)


@WITH_AND_WITHOUT_DEFER
def test_a_horizon_keeps_back_the_units_that_a_later_minimum_needs(defer):
    count = Count(name="count", units=having("a"), at_least=3, from_slot=11, to_slot=20)
    assert taken(planned(backlog_of([count], a=4, plain=16), 10, defer=defer)) == [1, 9]


def test_a_plants_day_in_three_horizons_has_no_block_and_no_idle_slot():
    day = plant_day()
    cars = [Demand(own.unit) for own in day.demands for _ in range(own.quantity)]
    random.Random(1).shuffle(cars)
    backlog = replace(day, demands=cars)
    for _ in range(3):
        backlog = after(backlog, planned(backlog, 400, work_limit=1, defer=True))
    assert (backlog.unit_count, backlog.first_slot) == (0, 1201)


@WITH_AND_WITHOUT_DEFER
def test_an_earliest_slot_costs_no_idle_slot(defer):
    demands = [plain(earliest_slot=9), plain(2, earliest_slot=4), plain(earliest_slot=3), plain(9)]
    horizon = planned(Problem(demands, [STATION]), 5, defer=defer)
    assert (taken(horizon), horizon.solution.idle_slots) == ([0, 2, 1, 2], 0)


def test_a_horizon_is_empty_while_all_must_wait():
    assert planned(Problem([plain(3, earliest_slot=2)], [STATION]), 5).solution.slots == ()


@WITH_AND_WITHOUT_DEFER
def test_a_unit_goes_only_after_all_that_it_follows(defer):
    backlog = Problem([plain(after={"x"}), plain(9), plain(3, order="x")], [STATION])
    assert taken(planned(backlog, 3, defer=defer)) == [0, 0, 3]
    assert planned(backlog, 4, defer=defer).solution.slots == (2, 2, 2, 0)


def test_a_unit_that_follows_one_which_fits_nowhere_leaves_its_slot_to_another():
    demands = [Demand(unit("a", order="x")), plain(2, after={"x"}), plain(5)]
    assert taken(planned(Problem(demands, [ratio("a", 0, 1)]), 2, defer=True)) == [0, 0, 2]


@WITH_AND_WITHOUT_DEFER
def test_a_latest_slot_draws_a_unit_from_far_back(defer):
    demands = [plain(50), plain(latest_slot=40), plain(earliest_slot=3, latest_slot=3)]
    horizon = planned(Problem(demands, [STATION]), 5, defer=defer)
    assert (taken(horizon), horizon.solution.slots[2]) == ([4, 0, 1], 2)


def test_idle_slots_carry_no_horizon_past_a_latest_slot():
    backlog = Problem([Demand(unit("a"), 9), plain(latest_slot=9)], [ratio("a", 1, 5)])
    assert taken(planned(backlog, 4)) == [3, 1]


def test_a_required_unit_is_taken_with_those_that_it_follows():
    backlog = Problem([plain(9), plain(2, order="x"), plain(after={"x"})], [STATION])
    assert planned(backlog, 1, required=[2]).solution.slots == (1, 1, 2)


@WITH_AND_WITHOUT_DEFER
def test_a_required_unit_that_fits_nowhere_blocks(defer):
    with pytest.raises(BlockedError) as blocked:
        planned(backlog_of([ratio("a", 0, 1)], a=1, plain=9), 4, defer=defer, required=[0])
    assert blocked.value.conflict.demands == (0,)


def test_a_horizon_without_time_keeps_its_initial_sequence():
    backlog = backlog_of(
        [ratio("a", 1, 3, priority=1), ratio("b", 1, 3, priority=2)], ab=2, b=2, a=2, plain=6
    )
    best = planned(backlog, 12).solution
    assert planned(backlog, 12, 0, initial=best.slots).solution.level_cost == best.level_cost
    assert planned(backlog, 12, 0).solution.slots != best.slots


@pytest.mark.parametrize(
    "arguments",
    [
        {"size": 0},
        {"required": [1]},
        {"overdue": [-1]},
        {"priorities": [1, 2]},
        {"seconds": float("nan")},
        {"work_limit": -1},
        {"threads": 0},
    ],
    ids=str,
)
def test_a_senseless_argument_is_refused_by_name(arguments):
    with pytest.raises(ValueError, match=next(iter(arguments))):
        plan_horizon(Problem([plain(3)]), **{"size": 2} | arguments)
