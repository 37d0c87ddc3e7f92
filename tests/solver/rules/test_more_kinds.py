"""Sums, values on their own, gaps, largest spacings, must-follow, and orders in one piece."""

from dataclasses import replace

import numpy as np
import pytest

from solver import Demand, Problem, Ratio, Run, Spacing, Succession, Together, Unit, solve, verify
from solver.bounds.counting import count
from solver.instance import Instance
from solver.rules.changeover import Changeover
from solver.rules.count import Count
from tests.solver.rules.test_kinds import broken
from tests.support.rule_samples import RED, A, B, car

WIRING = Ratio(name="wiring", sum="minutes", at_most=190, of=3)


def timed(minutes):
    return Unit("van", attributes={"minutes": str(minutes)})


def test_a_sum_counts_decimals_and_a_soft_one_scores_the_excess():
    line = list(map(timed, (80, 50, "60", 80.25)))
    assert [(each.slot, each.amount) for each in WIRING.violations([], line, 1)] == [(4, 1)]
    (excess,) = replace(WIRING, priority=1).violations([], line, 1)
    assert excess.amount == 0.25
    assert excess.cause == "190.25 minutes in 3 slots, but at most 190 are allowed"


def test_counting_weighs_a_sum():
    problem = Problem([Demand(timed(90), 10), Demand(timed(50), 10)], [WIRING])
    assert count(Instance(problem)).fewest_slots == 22
    too_heavy = replace(problem, demands=[Demand(timed(191))])
    assert "one unit has minutes 191" in count(Instance(too_heavy)).refutation


def test_by_judges_each_value_on_its_own():
    assert broken(Ratio(name="rule", by="color", at_most=1, of=3), "r | l r w l x x") == [(3, 1)]
    assert broken(Spacing(name="rule", by="color", at_least=2), "r | l r w l x x") == [(3, 1)]


def test_a_largest_spacing_asks_nothing_before_the_first_unit_or_after_the_last():
    rule = Spacing(name="rule", units=A, at_most=1)
    assert broken(rule, "x x x a x a . x x a x x x") == [(10, 2)]
    assert broken(rule, "a x | x a") == [(4, 1)]


def test_a_gap_lies_between_runs_and_not_within_them():
    rule = Run(name="rule", units=A, at_most=2, gap=5)
    assert broken(rule, "x a a x x x x x a x") == broken(rule, "x x x a a") == []
    assert broken(rule, "a a x | . a a") == [(5, 3)]


def test_neither_an_idle_slot_nor_slot_1_leads_a_unit():
    rule = Succession(name="rule", units=A, only_after=B)
    assert broken(rule, "a b a b . a x a") == [(1, 1), (6, 1), (8, 1)]
    assert broken(rule, "b | a") == []


def test_only_other_units_interrupt_an_order():
    rule = Together(name="rule", by="color")
    assert broken(rule, "r . r l l x r") == [(7, 1)]
    assert broken(rule, "r . | l r") == [(4, 1)]


@pytest.mark.parametrize(
    "rule",
    [
        Together(name="rule"),
        Succession(name="rule", units=A, only_after=B),
        Run(name="rule", units=A, at_least=2, at_most=2, gap=7),
        Spacing(name="rule", units=A, at_most=1),
        Ratio(name="rule", by="color", at_most=2, of=3),
    ],
)
def test_a_line_too_long_to_enumerate_keeps_the_rule_without_idle_slots(rule):
    wanted = {"ar": 8, "bl": 9, "w": 12, "r": 11}
    demands = [Demand(replace(car(text), order=text), units) for text, units in wanted.items()]
    problem = Problem(demands, [rule])
    solution = solve(problem, work_limit=0.3)
    assert (verify(problem, solution), solution.idle_slots) == ([], 0)


@pytest.mark.parametrize(
    "rule",
    [
        Count(name="rule", units=RED, at_most=1, to_slot=4, every=4),
        Changeover(name="rule", by="variant", priority=1, to_slot=4, every=4),
    ],
)
def test_a_range_that_comes_again_shares_its_tables(rule):
    demands = [Demand(replace(car("r"), variant=str(number)), 20) for number in range(20)]
    primitives = [term.primitive for term in Instance(Problem(demands, [rule])).terms(400)]
    tables = {id(own) for each in primitives for own in vars(each).values() if np.ndim(own)}
    assert len(tables) <= 6


@pytest.mark.parametrize("earlier", [[], ["7"]])
def test_many_orders_that_stay_together_share_their_automata(earlier):
    units = {name: Unit("van", order=name) for name in map(str, range(60))}
    rule, held = Together(name="rule"), [units[name] for name in earlier]
    problem = Problem([Demand(unit, 3) for unit in units.values()], [rule], held, 9)
    instance, random = Instance(problem), np.random.default_rng(0)
    assert len(instance.terms(180)) <= 16
    for _ in range(200):
        slots = [7] * 3 + [index for index in range(60) for _ in range(3) if index != 7]
        at = int(random.integers(20))
        slots.insert(at + int(random.integers(5)), slots.pop(at))
        is_broken = any(rule.violations(held, problem.units_in(slots), 9))
        assert bool(instance.score(instance.sequence(slots))[0]) == is_broken
