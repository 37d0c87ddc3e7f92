"""The parts cost and its bounds, against the definition and against every sequence."""

from dataclasses import replace
from itertools import accumulate, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import Demand, Part, Problem, Ratio, Selector, Unit
from solver.bounds.parts import carried_bound, rounding_bound
from solver.budget import Budget
from solver.column_generation import parts_bound
from solver.incumbent import Incumbent
from solver.instance import Instance
from solver.part import parts_figures
from solver.verifier import violations

OPTIONS = ("roof", "tow bar", "hybrid")
units = st.builds(
    Unit,
    st.just("car"),
    st.frozensets(st.sampled_from(OPTIONS)),
    st.fixed_dictionaries({"bolts": st.sampled_from(["0", "4", "6", "2.5", "-1", "0.3333333"])}),
)


@st.composite
def problems(draw):
    weights = st.sampled_from([1, 1, 0.5, 3])
    parts = [Part(option=name, weight=draw(weights)) for name in OPTIONS]
    parts += [Part(attribute="bolts", weight=draw(weights))] * draw(st.integers(0, 1))
    rules = [
        Ratio(name=name, units=Selector(option=name), at_most=1, of=draw(st.integers(2, 3)))
        for name in OPTIONS[: draw(st.integers(0, 2))]
    ]
    if rules and draw(st.booleans()):
        rules[0] = rules[0].with_capacity(at_most=2, of=4, from_slot=3, to_slot=4)
    demands = [Demand(unit) for unit in draw(st.lists(units, min_size=1, max_size=5))]
    earlier = draw(st.lists(st.none() | units, max_size=4))
    return Problem(demands, rules, earlier, level="parts", parts=parts)


def by_definition(parts, placed):
    distances = []
    for part in parts:
        used = list(accumulate(map(part.use, placed)))
        pace = used[-1] / len(placed)
        distances += [(part.weight, count - slot * pace) for slot, count in enumerate(used, 1)]
    return (
        sum(weight * distance**2 for weight, distance in distances),
        (sum(distance**2 for _, distance in distances) / len(distances)) ** 0.5,
        max(abs(distance) for _, distance in distances),
    )


def priced_bound(instance, sequence):
    budget = Budget(10, counts_work=True)
    incumbent = Incumbent(instance, 0, budget)
    assert incumbent.offer(sequence)
    list(parts_bound.raise_parts_bound(incumbent, budget))
    return incumbent.parts_bound(len(sequence))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(problems(), st.integers(0, 2), st.randoms())
def test_the_figures_follow_the_definition(problem, idle, random):
    slots = [*range(problem.unit_count), *[None] * idle]
    random.shuffle(slots)
    figures = parts_figures(problem.parts, problem.units_in(slots))
    expected = by_definition(problem.parts, problem.units_in(slots))
    assert (figures.cost, figures.rms, figures.largest) == pytest.approx(expected, abs=1e-6)
    instance = Instance(problem)
    assert instance.parts_cost(instance.sequence(slots)) == pytest.approx(expected[0], abs=1e-6)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(problems(), st.integers(0, 1))
def test_no_valid_sequence_costs_less_than_a_bound(problem, idle):
    orders = permutations([*range(problem.unit_count), *[None] * idle])
    valid = [slots for slots in orders if slots[-1] is not None and not violations(problem, slots)]
    if valid:
        instance, length = Instance(problem), len(valid[0])
        least = min(by_definition(problem.parts, problem.units_in(slots))[0] for slots in valid)
        sequences = np.array([instance.sequence(slots) for slots in valid])
        assert rounding_bound(instance, length) <= least + 1e-6
        assert priced_bound(instance, sequences[0]) <= least + 1e-6
        assert carried_bound(instance, length) <= instance.evenness_cost(sequences).min() + 1e-6


def test_pricing_sees_that_parts_want_the_same_slot():
    demands = [Demand(Unit("car", {name}), 4) for name in OPTIONS]
    instance = Instance(Problem(demands, level="parts"))
    best = instance.sequence([0, 1, 2] * 4)
    assert rounding_bound(instance, 12) == pytest.approx(8 / 3)
    assert instance.parts_cost(best) == pytest.approx(16 / 3)
    assert priced_bound(instance, best) == pytest.approx(16 / 3, rel=0.03)


def test_pricing_sees_what_a_station_holds_back():
    roof = Unit("car", {"roof"})
    rule = Ratio(name="roof", units=Selector(option="roof"), at_most=2, of=6)
    problem = Problem([Demand(roof, 2), Demand(Unit("car"), 4)], [rule], [roof] * 2, level="parts")
    instance = Instance(problem)
    only = instance.sequence([1, 1, 1, 1, 0, 0])
    assert priced_bound(instance, only) > 0.9 * instance.parts_cost(only)
    assert rounding_bound(instance, 6) < 0.2 * instance.parts_cost(only)


def line_of(text):
    return [{"S": Unit("car", {"roof"}), ".": Unit("car"), "-": None}[sign] for sign in text]


def lead_after(earlier, **settings):
    """Of the sunroof, before a horizon with one in five."""
    demands = [Demand(unit, count) for unit, count in zip(line_of("S."), (8, 32), strict=True)]
    problem = replace(Problem(demands, earlier=line_of(earlier), level="parts"), **settings)
    carry = Instance(problem).part_carry(40)[:, 0]
    assert carry[-1] == 0
    return carry[0]


@pytest.mark.parametrize(
    ("earlier", "least", "most"),
    [
        ("..S.." * 8, -0.01, 0.01),
        ("..S.." * 8 + "-" * 30, -0.01, 0.01),
        ("....S" * 8, 0.39, 0.41),
        ("S...." * 8, -0.41, -0.39),
        ("..S.." * 8 + "SSS", 1.5, 2),
        ("SSSSS", 1.5, 2),
        ("..S.." * 8 + "." * 8, -1.5, -0.5),
        ("S.S" * 20, 0, 0.2),
        ("." * 60, 0, 0),
    ],
)
def test_a_lead_is_carried_over_but_a_change_of_the_mix_is_not(earlier, least, most):
    assert least <= lead_after(earlier) <= most
    assert lead_after(earlier, carry_parts=False) == 0


def test_the_best_sequence_with_a_carry_is_not_called_optimal_without_it():
    demands = [Demand(unit, count) for unit, count in zip(line_of("S."), (1, 4), strict=True)]
    problem = Problem(demands, earlier=line_of("..SSS"), level="parts")
    instance = Instance(problem)
    sequences = [instance.sequence([1] * place + [0] + [1] * (4 - place)) for place in range(5)]
    incumbent = Incumbent(instance, 5, Budget(1))
    incumbent.offer(sequences[2])
    assert not incumbent.optimal
    incumbent.take_optimum(min(sequences, key=instance.evenness_cost))
    solution = incumbent.solution()
    assert solution.slots.index(0) > 2
    assert solution.status == "feasible"
    assert solution.parts_lower_bound == pytest.approx(instance.parts_cost(sequences[2]))


@pytest.mark.parametrize(
    "settings", [{}, {"option": "roof", "attribute": "bolts"}, {"option": "roof", "weight": 0}]
)
def test_a_part_that_means_nothing_is_refused(settings):
    with pytest.raises(ValueError, match="part"):
        Part(**settings)
