"""Bounds on soft tiers, against every order of a few units."""

from dataclasses import replace
from itertools import permutations

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from solver import Demand, Problem, Selector, Spacing, Unit
from solver.budget import Budget
from solver.column_generation import api
from solver.incumbent import Incumbent
from solver.instance import Instance
from solver.verifier import soft_scores, violations
from tests.solver.column_generation.brute import OPTIONS, problems, ratio


def bounds_from(problem, slots):
    instance, budget = Instance(problem), Budget(5, counts_work=True)
    incumbent = Incumbent(instance, len(slots), budget)
    assert incumbent.offer(instance.sequence(slots))
    list(api.raise_tier_bounds(incumbent, budget))
    return incumbent.tier_bounds(len(slots))[1:]


@st.composite
def soft_problems(draw):
    problem, rules = draw(problems().filter(lambda own: own.unit_count <= 6)), []
    for number in range(draw(st.integers(1, 4))):
        option, at_most = draw(st.sampled_from(OPTIONS)), draw(st.integers(1, 2))
        rule = replace(ratio(option, at_most, at_most + draw(st.integers(1, 3))), priority=1)
        kinds = [
            *[rule] * 3,
            replace(rule, weight=3),
            replace(rule, priority=2),
            replace(rule, priority=None),
            replace(rule, whole_windows=True),
            replace(rule, from_slot=9, to_slot=draw(st.integers(12, 18))),
            rule.with_capacity(at_most=2, of=2, from_slot=draw(st.integers(9, 18)), to_slot=30),
            Spacing(name="gap", units=Selector(option=option), at_least=rule.of, priority=1),
        ]
        rules.append(replace(draw(st.sampled_from(kinds)), name=str(number)))
    return replace(problem, rules=rules, first_slot=10)


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(soft_problems(), st.integers(0, 1))
def test_no_tier_of_any_valid_sequence_lies_below_its_bound(problem, idle_slots):
    units = [index for index, own in enumerate(problem.demands) for _ in range(own.quantity)]
    hard = replace(problem, rules=[rule for rule in problem.rules if rule.hard])
    orders = sorted(set(permutations(units + [-1] * idle_slots)))
    orders = [[None if own < 0 else own for own in slots] for slots in orders if slots[-1] >= 0]
    assume(len(orders) <= 400)
    assume(valid := [slots for slots in orders if not violations(hard, slots)])
    scores = np.array([list(soft_scores(problem, slots).values()) for slots in valid])
    worst = valid[scores.sum(axis=1).argmax()]
    assert (bounds_from(problem, worst) <= scores.min(axis=0)).all()


def test_an_overloaded_ratio_of_any_width_is_bounded_exactly():
    # The five units beyond the first fit into 30 slots 6 apart at best, and want to be 100 apart.
    rule = replace(ratio("a", 1, 100), priority=1)
    problem = Problem([Demand(Unit("with", {"a"}), 6), Demand(Unit("without"), 25)], [rule])
    spread_out = [int(slot % 6 > 0) for slot in range(31)]
    assert bounds_from(problem, spread_out) == [5 * 94] == [soft_scores(problem, spread_out)[1]]


def test_ratios_that_fit_alone_but_clash_are_bounded_together():
    # Only a plain unit may stand beside one with both options, and nine are one too few.
    counts = {"ab": 10, "a": 10, "b": 10, "": 9}
    demands = [Demand(Unit(own, set(own)), count) for own, count in counts.items()]
    problem = Problem(demands, [replace(ratio(option, 1, 2), priority=1) for option in "ab"])
    in_batches = [index for index, count in enumerate(counts.values()) for _ in range(count)]
    best = [0, 3] * 9 + [0] + [1, 2] * 10
    assert bounds_from(problem, in_batches) == [soft_scores(problem, best)[1]] == [1]
    assert bounds_from(replace(problem, rules=problem.rules[:1]), in_batches) == [0]
