import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver import Problem
from solver.live import assess
from solver.verifier import level_cost
from tests.solver.live.small_lines import (
    any_rules,
    examples,
    fewest_idle_slots,
    one_by_one,
    problems,
    ratio,
    ratio_rules,
    valid_sequences,
)


@examples(80)
@given(problems(ratio_rules | any_rules, most=4), st.integers(0, 3))
def test_no_bound_lies_above_the_optimum(problem, idle_slots):
    sequences = list(valid_sequences(problem, idle_slots))
    for slots in sequences[:3]:
        solution, least = assess(problem, slots), min(level_cost(problem, s) for s in sequences)
        assert solution.lower_bound <= least + 1e-9
        assert solution.idle_lower_bound <= fewest_idle_slots(problem)
        if solution.status == "optimal":
            assert solution.level_cost == pytest.approx(least)
            assert idle_slots == fewest_idle_slots(problem)


def test_the_idle_bound_counts_a_capacity_change():
    rule = ratio("a", 1, 2).with_capacity(at_most=0, of=1, from_slot=2, to_slot=5)
    problem = one_by_one("a a a -", [rule])
    assert assess(problem, [0, 3, None, None, None, 1, None, 2]).idle_lower_bound == 4


def test_a_sorted_sequence_is_proven_optimal():
    assert assess(one_by_one("a - a -", [ratio("a", 1, 2)]), [0, 1, 2, 3]).status == "optimal"


@pytest.mark.parametrize("slots", [(), (None, None)])
def test_a_sequence_without_units_costs_nothing(slots):
    solution = assess(Problem([], [ratio("a", 1, 2)]), slots)
    assert (solution.level_cost, solution.lower_bound, solution.idle_lower_bound) == (0, 0, 0)


def test_the_package_loads_no_compiled_code_until_it_searches():
    code = "import sys, solver.live; print({'numba', 'scipy', 'highspy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
