"""Lines of plain ratios with pins, split variants, and rules that lie elsewhere."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from solver import Demand, Problem, Ratio, Run, Selector, Spacing, Unit, verify
from solver.budget import Budget
from solver.column_generation import api, automata
from solver.column_generation.assignment_bound import assignment_cost
from solver.column_generation.coupling import Coupling
from solver.column_generation.relaxation import Relaxation
from solver.incumbent import Incumbent
from solver.instance import Instance
from solver.verifier import level_cost, violations
from tests.solver.column_generation.brute import chains_for, problems, ratio, sequences
from tests.solver.column_generation.test_solving import RULES, day, improved

quickly = settings(max_examples=60, derandomize=True, deadline=None, database=None)


def work(limit):
    return Budget(limit, counts_work=True)


@st.composite
def placed_problems(draw):
    """Units have limits, and a ratio on an attribute may split their variants."""
    problem, demands = draw(problems()), []
    for demand in problem.demands:
        slot, width = draw(st.integers(1, 6)), draw(st.integers(0, 2))
        limits = [(None, None), (slot, None), (None, slot + 2), (slot, slot + width)]
        earliest, latest = draw(st.sampled_from(limits))
        red = {"colour": draw(st.sampled_from(["red", "grey"]))}
        first = replace(demand.unit, attributes=red, earliest_slot=earliest, latest_slot=latest)
        demands += [Demand(first), replace(demand, quantity=demand.quantity - 1)]
    paint = Ratio(name="red", units=Selector(attributes={"colour": "red"}), at_most=1, of=2)
    return replace(problem, demands=demands, rules=[*problem.rules, paint])


def optimum(problem):
    """The fewest slots and the least level cost with them. Long searches are not worth the wait."""
    assume(problem.unit_count <= 6)
    for slot_count in range(problem.unit_count, 9):
        if valid := [own for own in sequences(problem, slot_count) if not violations(problem, own)]:
            return slot_count, min(level_cost(problem, own) for own in valid)
    return assume(False)


@quickly
@given(placed_problems(), st.integers(0, 99))
def test_no_bound_is_untrue_with_placements_and_split_variants(problem, seed):
    (slot_count, cost), chains = optimum(problem), chains_for(problem)
    assert chains.fewest_slots <= slot_count
    coupling = Coupling(chains.stations, automata.group_stations(chains, 100))
    multipliers = np.random.default_rng(seed).normal(size=(slot_count, coupling.column_count))
    relaxation, prices = (
        Relaxation(chains.segment(slot_count), coupling, work(1)),
        coupling.prices(multipliers),
    )
    assert (
        assignment_cost(chains, prices) + relaxation.bound_of_rules(multipliers, prices)
        <= cost + 1e-6
    )

    incumbent = Incumbent(chains.instance, chains.fewest_slots, budget := work(0.1))
    if incumbent.offer(api.first_sequence(chains.instance)[0]):
        api.improve(incumbent, budget)
        assert verify(problem, incumbent.solution()) == []
        assert incumbent.fewest_slots <= slot_count
        assert incumbent.level_bound(slot_count) <= cost + 1e-6
    else:
        assert any(demand.unit.latest_slot for demand in problem.demands)


def test_pins_and_earliest_slots_keep_a_line_level_and_its_bound_close():
    units = [demand.unit for demand in day(200, 0.6, seed=1).demands]
    for rank in range(5):
        slot = 20 + 40 * rank
        units[rank] = replace(units[rank], earliest_slot=slot, latest_slot=slot)
    for rank in range(5, 25):
        units[rank] = replace(units[rank], earliest_slot=6 * rank)
    units[25] = replace(units[25], latest_slot=30)
    problem = Problem(list(map(Demand, units)), RULES)
    solution = improved(problem, work(1))
    assert (verify(problem, solution), solution.idle_slots) == ([], 0)
    assert solution.lower_bound > 0.95 * solution.level_cost


def test_a_late_earliest_slot_is_waited_for_with_the_fewest_idle_slots():
    late = Demand(Unit("van", {"a"}, earliest_slot=20), 3)
    solution = improved(Problem([late, Demand(Unit("car"), 4)], RULES), work(0.2))
    assert (len(solution.slots), solution.idle_slots) == (24, solution.idle_lower_bound)


def test_a_ratio_that_splits_a_variant_is_kept_by_column_generation():
    red = Ratio(name="red", units=Selector(attributes={"colour": "red"}), at_most=1, of=3)
    colours = {"red": 10, "grey": 20}
    demands = [Demand(Unit("van", attributes={"colour": own}), n) for own, n in colours.items()]
    problem = Problem([*demands, Demand(Unit("car", {"a"}), 10)], [red, ratio("a", 1, 3)])
    solution = improved(problem, work(0.5))
    assert not api.is_exact(Instance(problem))
    assert (verify(problem, solution), solution.status) == ([], "optimal")


FAR_OFF = {"from_slot": 90_000, "to_slot": 90_100}


@pytest.mark.parametrize(
    "rules",
    [
        [RULES[0].with_capacity(at_most=1, of=9, **FAR_OFF), *RULES[1:]],
        [RULES[0].with_capacity(at_most=0, of=9, from_slot=1200, to_slot=1300), *RULES[1:]],
        [rule.with_waiver(10, 20).with_waiver(5000, 6000) for rule in RULES],
        [replace(rule, from_slot=3, to_slot=5000) for rule in RULES],
        [*RULES, Run(name="expired", by="variant", at_least=3, to_slot=999)],
        [*RULES, Spacing(name="soft, and far off", at_least=3, priority=1, **FAR_OFF)],
    ],
)
def test_a_rule_that_does_not_touch_the_horizon_changes_nothing(rules):
    plain = replace(day(30, 0.7, seed=1), first_slot=1000)
    expected, found = (improved(own, work(0.5)) for own in (plain, replace(plain, rules=rules)))
    assert (found.slots, found.lower_bound) == (expected.slots, expected.lower_bound)


@pytest.mark.parametrize(("from_slot", "suits"), [(3, False), (19, False), (20, True)])
def test_a_capacity_change_counts_as_far_as_idle_slots_carry_the_horizon(from_slot, suits):
    rule = RULES[0].with_capacity(at_most=1, of=5, from_slot=from_slot, to_slot=99)
    assert api.suits(Instance(Problem([Demand(Unit("van", {"a"}), 10)], [rule]))) == suits


def test_an_order_that_follows_another_is_left_to_the_local_search():
    follower = Demand(Unit("van", order="2", after={"1"}))
    assert api.suits(Instance(Problem([follower], RULES)))
    assert not api.suits(Instance(Problem([follower, Demand(Unit("car", order="1"))], RULES)))


def test_the_warm_start_of_a_mixed_line_keeps_its_ratios_and_pins_and_bounds_it():
    plain = day(60, 0.7, seed=2)
    pinned = Demand(replace(plain.demands[0].unit, earliest_slot=7, latest_slot=7))
    plain = replace(plain, demands=[pinned, *plain.demands[1:]])
    batches = Run(name="batches", by="variant", at_least=2, priority=1)
    instance = Instance(replace(plain, rules=[*RULES, batches]))
    incumbent = Incumbent(instance, 60, work(1))
    sorting = incumbent.level_bound(60)
    slots = instance.slots(api.warm_start(incumbent, work(0.4), soft=False))
    assert violations(plain, slots) == []
    assert sorting < incumbent.level_bound(60) <= level_cost(plain, slots) + 1e-6
