import random

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from solver import BlockedError, Demand, Problem
from solver.live import repair
from solver.rules.count import Count
from solver.rules.succession import Succession
from solver.verifier import level_cost, violations
from tests.solver.live.small_lines import (
    MOST_IDLE,
    any_rules,
    examples,
    fewest_idle_slots,
    having,
    longest_common,
    one_by_one,
    problems,
    ratio,
    ratio_rules,
    repaired,
    spelled,
    unit,
    valid_sequences,
    without,
)


def score(problem, previous, slots):
    soft = sum(violation.amount for violation in violations(problem, slots))
    moved = len(previous) - longest_common(previous, slots)
    return slots.count(None), soft, moved, round(level_cost(problem, slots), 6)


@pytest.mark.parametrize("rules", [ratio_rules, any_rules], ids=["ratios", "every kind"])
@examples(25)
@given(data=st.data())
def test_a_repair_is_as_good_as_the_best_of_all_sequences(rules, data):
    problem = data.draw(problems(rules, 3))
    assume((idle_slots := fewest_idle_slots(problem)) is not None)
    previous = range(data.draw(st.integers(0, 1)), problem.unit_count)
    result = repaired(problem, previous)
    sequences = list(valid_sequences(problem, idle_slots))
    best = min(score(problem, previous, slots) for slots in sequences)
    assert score(problem, previous, result.solution.slots) == best
    assert len(result.moved) == best[2]
    assert result.solution.lower_bound <= min(level_cost(problem, s) for s in sequences) + 1e-9


@pytest.mark.parametrize("rules", [ratio_rules, any_rules], ids=["ratios", "every kind"])
@examples(20)
@given(data=st.data())
def test_a_rush_unit_gets_the_earliest_slot_of_any_sequence(rules, data):
    problem = data.draw(problems(rules, 2, 4))
    sequences = [s for count in range(MOST_IDLE + 1) for s in valid_sequences(problem, count)]
    assume(sequences)
    previous = range(1, problem.unit_count)
    slots = repaired(problem, previous, 0.3, rush=[0]).solution.slots
    best = min((other.index(0), *score(problem, previous, other)[:3]) for other in sequences)
    assert (slots.index(0), *score(problem, previous, slots)[:3]) <= best


def test_a_gap_that_can_be_closed_moves_nothing():
    result = repaired(one_by_one("a - - a", [ratio("a", 1, 2)]), [0, 1, None, 2, 3])
    assert (result.solution.slots, result.moved) == ((0, 1, 2, 3), ())


def test_one_unit_moves_rather_than_a_slot_staying_idle():
    problem = one_by_one("a a - a - - a", [ratio("a", 1, 2)])
    result = repaired(problem, [0, None, 1, 2, 3, 4, 5, 6])
    assert spelled(problem, result.solution.slots) == "a - a - a - a"
    assert len(result.moved) == 1


def test_rush_units_follow_each_other_as_closely_as_their_station_allows():
    demands = [Demand(unit("-"), 8), Demand(unit("a"), 2), Demand(unit("b"))]
    problem = Problem(demands, [ratio("a", 1, 3)], earlier=[unit("a")], first_slot=2)
    result = repaired(problem, [0] * 8, rush=[1, 2])
    assert spelled(problem, result.solution.slots) == "b - a - - a - - - - -"
    assert result.moved == ()


def test_a_rush_unit_waits_one_slot_for_a_succession_rule():
    rule = Succession(name="paint", units=having("a"), not_after=having("b"))
    problem = one_by_one("- - - a", [rule], earlier=[unit("b")], first_slot=2)
    assert repaired(problem, [0, 1, 2], rush=[3]).solution.slots == (0, 3, 1, 2)


def test_a_closed_station_sends_only_its_own_units_elsewhere():
    rule = ratio("a", 1, 2).with_capacity(at_most=0, of=1, from_slot=101, to_slot=160)
    problem = one_by_one("a - - - - - " * 50, [rule])
    result = repaired(problem)
    # Without ten units, 55 plain ones follow each other; the closure needs 60.
    assert (result.solution.idle_slots, len(result.moved)) == (0, 11)


def test_idle_slots_go_when_the_overload_does():
    problem = one_by_one("a a a a - - -", [ratio("a", 1, 2)])
    previous = [0, None, None, 1, None, None, 2, None, None, 3, 4, 5, 6]
    assert repaired(problem, previous).solution.idle_slots == 0


def test_nothing_left_to_plan_is_an_empty_sequence():
    assert repaired(Problem([], [ratio("a", 1, 2)]), [None]).solution.slots == ()


@pytest.mark.parametrize(
    "problem",
    [
        one_by_one("a -", [Count(name="never", units=having("a"), at_most=0)]),
        one_by_one("a a", [ratio("a", 1, 2)], allow_idle=False),
    ],
)
def test_a_plan_that_cannot_be_mended_is_blocked(problem):
    with pytest.raises(BlockedError):
        repair(problem, [0, 1], work_limit=0.3)


def busy_day():
    """Each block of twelve keeps both stations nearly full."""
    problem = one_by_one("ab - a b a - ab - a b - - " * 50, [ratio("a", 1, 2), ratio("b", 1, 3)])
    return without(problem, random.Random(1).sample(range(600), 12))


def test_many_holds_at_once_cost_no_more_than_two_moves_each():
    result = repaired(busy_day())
    assert result.solution.idle_slots == result.solution.idle_lower_bound
    assert len(result.moved) <= 24


def test_a_short_line_with_full_stations_is_repaired_without_an_idle_slot():
    stations = {"a": (1, 2), "b": (2, 3), "c": (1, 3), "d": (2, 5), "e": (1, 5)}
    chance, line = random.Random(2), []
    # Each unit fits behind those before it, so a sequence without idle slots exists.
    for _ in range(45):
        fitting = [
            option
            for option, (at_most, of) in stations.items()
            if sum(option in options for options in line[1 - of :]) < at_most
        ]
        line.append("".join(option for option in fitting if chance.random() < 0.97) or "-")
    chance.shuffle(line)
    rules = [ratio(option, *limit) for option, limit in stations.items()]
    assert repaired(one_by_one(" ".join(line), rules)).solution.idle_slots == 0


def test_a_work_limit_repeats_exactly():
    first, second = (repaired(busy_day(), work_limit=0.1, seed=3) for _ in range(2))
    assert first.solution.slots == second.solution.slots


def test_a_repair_with_no_time_at_all_is_still_valid():
    assert repaired(busy_day(), work_limit=0).moved == ()
