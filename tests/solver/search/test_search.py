import math
import random
import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given

from solver import Demand, Problem, solve, verify
from solver.budget import Budget
from solver.incumbent import Incumbent
from solver.instance import Instance
from solver.rules.changeover import Changeover
from solver.rules.count import Count
from solver.rules.lateness import Lateness
from solver.rules.ratio import Ratio
from solver.rules.run import Run
from solver.rules.spacing import Spacing
from solver.search.first import first_sequence
from solver.search.solving import search
from solver.verifier import soft_scores
from tests.support.plant_day import plant_day
from tests.support.rule_samples import RED, A, B, car, problems, quick

ROOF = Ratio(name="roof", units=A, at_most=1, of=3)
PAINT = Changeover(name="paint", by="color", priority=1)


def demands(**quantities):
    return [Demand(car(text), quantity) for text, quantity in quantities.items()]


def solved(problem, work=0.3):
    solution = solve(problem, work_limit=work)
    assert verify(problem, solution) == []
    return solution


def only_limits_from_above(rule):
    kinds = ("ratio", "count", "run", "spacing", "succession")
    bars_a_value = rule.kind == "ratio" and rule.by and rule.at_most == 0
    return rule.kind in kinds and not (rule.shortfall_per_unit or rule.bars_from() or bars_a_value)


@quick(80)
@given(problems("mixed", demands=(3, 6), most_each=6))
def test_maximums_never_block_while_slots_may_be_idle(problem):
    rules = [rule for rule in problem.rules if not rule.hard or only_limits_from_above(rule)]
    problem = replace(problem, rules=rules, allow_idle=True)
    assert verify(problem, first_sequence(problem)) == []


def test_units_that_are_long_overdue_do_not_push_past_a_maximum():
    wanted = [Demand(car("a", due_slot=1), 700), Demand(car("x"), 10)]
    problem = Problem(wanted, [ROOF, Lateness(name="due", priority=1)])
    assert verify(problem, first_sequence(problem)) == []


def test_a_higher_priority_is_never_traded_for_a_lower_one():
    apart = Spacing(name="apart", units=RED, at_least=1, priority=2)
    wanted = demands(r=15, l=15)
    batches = Problem(wanted, [PAINT, apart])
    assert soft_scores(batches, solved(batches).slots) == {1: 1, 2: 14}
    mixed = Problem(wanted, [replace(PAINT, priority=3), apart])
    assert soft_scores(mixed, solved(mixed).slots) == {2: 0, 3: 28}


@pytest.mark.parametrize(("red", "blue", "white"), [(50, 20, 20), (120, 70, 45), (31, 90, 44)])
def test_the_first_sequence_keeps_batches_back_to_part_those_of_the_commonest_colour(
    red, blue, white
):
    rules = [PAINT, Run(name="batch", by="color", at_most=10)]
    wanted = demands(r=red - 20, ar=10, br=10, l=blue, w=white)
    problem = Problem(wanted, rules, allow_idle=False)
    batches = sum(math.ceil(units / 10) for units in (red, blue, white))
    assert soft_scores(problem, first_sequence(problem).slots) == {1: batches - 1}


def test_colour_changes_fall_to_what_the_batch_limit_forces():
    rules = [
        PAINT,
        Run(name="batch", by="color", at_most=10),
        Ratio(name="a", units=A, at_most=1, of=2),
    ]
    problem = Problem(demands(ar=12, r=18, al=10, l=20, aw=5, w=15), rules)
    assert soft_scores(problem, solved(problem).slots) == {1: 7}


def test_a_cut_in_capacity_costs_just_the_idle_slots_that_it_forces():
    cut = ROOF.with_capacity(at_most=1, of=6, from_slot=31, to_slot=60)
    solution = solved(Problem(demands(a=30, b=25, x=35), [cut]))
    assert (solution.idle_slots, solution.idle_lower_bound) == (13, 13)


def test_a_station_that_is_closed_for_long_is_waited_for():
    closed = ROOF.with_capacity(at_most=0, of=1, from_slot=1, to_slot=900)
    assert len(solved(Problem(demands(a=2, x=20), [closed])).slots) == 904


def test_a_soft_ratio_that_can_be_met_levels_as_well_as_a_hard_one():
    tow_bar = Ratio(name="tow bar", units=B, at_most=2, of=4)
    hard = Problem(demands(a=11, ab=8, b=19, x=22), [ROOF, tow_bar])
    soft = replace(hard, rules=[ROOF, replace(tow_bar, priority=1)])
    solution = solved(soft, 1)
    assert soft_scores(soft, solution.slots) == {1: 0}
    assert solution.level_cost <= 1.01 * solved(hard, 1).level_cost


def test_the_level_bound_takes_in_a_count():
    wanted = demands(a=10, x=30)
    late = Count(name="not early", units=A, at_most=0, to_slot=20)
    solution = solved(Problem(wanted, [late]), 1)
    assert solution.lower_bound >= 0.999 * solution.level_cost > 100


def test_many_due_slots_are_all_met():
    due_slots = random.Random(1).sample(range(8, 128), 120)
    wanted = [Demand(car("a" if due % 4 == 0 else "x", due)) for due in due_slots]
    assert solved(Problem(wanted, [ROOF, Lateness(name="due")])).idle_slots == 0


def test_a_day_under_a_real_plants_rules_needs_no_idle_slot():
    problem = plant_day()
    solution = solved(problem, 2)
    assert solution.idle_slots == 0
    assert soft_scores(problem, solution.slots)[1] < 60


def test_a_work_limit_repeats_exactly_and_every_report_is_valid():
    problem = Problem(demands(ar=9, al=7, br=12, w=20), [ROOF, PAINT])
    reports = []
    first = search(problem, Budget(0.1, counts_work=True, seed=5), reports.append)
    assert search(problem, Budget(0.1, counts_work=True, seed=5)).slots == first.slots
    assert reports[-1].slots == first.slots
    assert [verify(problem, report) for report in reports] == [[]] * len(reports)


def test_several_threads_give_a_valid_sequence():
    problem = Problem(demands(ar=9, al=7, br=12, w=20), [ROOF, PAINT])
    assert verify(problem, search(problem, Budget(0.1, counts_work=True, threads=3))) == []


def test_no_units_make_an_empty_optimal_sequence():
    solution = solved(Problem(demands(a=0), [PAINT, Count(name="n", exactly=1, to_slot=1)]))
    assert (solution.slots, solution.status) == ((), "optimal")


def test_the_first_sequence_and_the_reasons_load_no_compiler():
    imports = "import sys, solver.search.first, solver.explain.idle"
    code = f"{imports}; print({{'numba', 'scipy', 'highspy'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_minimum_whose_window_the_horizon_never_finishes_blocks_nothing():
    often = Ratio(name="often", units=A, at_least=2, of=5)
    problem = Problem([Demand(car("r", due_slot=5), 4)], [often, Lateness(name="due")])
    assert solved(problem).slots == (0, 0, 0, 0)

    apart = Ratio(name="apart", units=B, at_most=1, of=2)
    problem = Problem(demands(b=3, a=1), [apart, replace(often, at_least=4, of=6)])
    assert solved(problem).idle_slots == 1


def test_a_minimum_that_starts_as_the_horizon_ends_leaves_the_idle_bound_true():
    next_shift = Ratio(name="next shift", units=B, at_least=2, of=2, from_slot=43, to_slot=44)
    problem = Problem(demands(a=15, b=2), [ROOF, next_shift])
    assert first_sequence(problem).idle_lower_bound == solved(problem).idle_lower_bound == 26


def test_the_greedy_pass_keeps_a_limit_in_each_occurrence_of_its_range():
    per_rack = Count(name="per rack", units=A, at_most=1, from_slot=2, to_slot=5, every=5)
    problem = Problem(demands(a=200, b=300), [per_rack])
    assert verify(problem, first_sequence(problem)) == []


def test_each_better_sequence_is_reported_however_soon_it_follows_the_last():
    loose = replace(ROOF, at_most=3, of=4)
    instance, reports = Instance(Problem(demands(a=3, b=3), [loose])), []
    incumbent = Incumbent(instance, 6, Budget(60), reports.append)
    offers = [(0, 0, 0, 1, 1, 1), (0, 0, 1, 0, 1, 1), (0, 1, 0, 1, 0, 1)]
    for slots in offers:
        assert incumbent.offer(instance.sequence(slots))
    assert [report.slots for report in reports] == offers
