"""What the rules compile to, and the bounds on that, against the judges."""

from dataclasses import replace
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver.bounds.counting import count
from solver.bounds.enumeration import enumerate_sequences
from solver.bounds.tiers import tier_bounds
from solver.budget import Budget
from solver.instance import Instance
from solver.rules.kinds import KINDS
from solver.verifier import shortfalls, soft_scores, violations
from tests.support.rule_samples import objective, problems, quick, units_of

MOST_IDLE = 2


def keeps_maximums(problem, slots):
    hard = replace(problem, rules=[rule for rule in problem.rules if rule.hard])
    return all(each.shortfall and problem.allow_shortage for each in violations(hard, slots))


def shortage(problem, slots):
    return sum(each.amount for each in shortfalls(problem, slots))


@pytest.mark.parametrize("kind", KINDS)
@quick(30)
@given(data=st.data())
def test_the_primitives_cost_what_the_judge_finds(kind, data):
    problem = replace(data.draw(problems(kind, demands=(2, 4), most_each=3)), allow_shortage=True)
    instance = Instance(problem)
    shuffle = data.draw(st.randoms(use_true_random=True)).shuffle
    slots = [*units_of(problem), *[None] * data.draw(st.integers(0, 2))]
    terms = [term for term in instance.terms(len(slots)) if term.rule]
    for _ in range(8):
        shuffle(slots)
        hard, short, *soft, _ = instance.score(instance.sequence(slots), terms)
        assert (hard == 0) == keeps_maximums(problem, slots)
        assert short == pytest.approx(shortage(problem, slots))
        assert soft == pytest.approx(list(soft_scores(problem, slots).values()))


@pytest.mark.parametrize("kind", [*KINDS, "mixed"])
@quick(12)
@given(data=st.data())
def test_bounds_are_true_and_the_enumeration_finds_the_best(kind, data):
    problem = replace(data.draw(problems(kind)), allow_shortage=data.draw(st.booleans()))
    instance, units = Instance(problem), units_of(problem)
    most_idle = min(MOST_IDLE, 6 - len(units)) * problem.allow_idle
    valid = [
        slots
        for idle in range(most_idle + 1)
        for slots in dict.fromkeys(permutations([*units, *[None] * idle]))
        if slots[-1] is not None and keeps_maximums(problem, slots)
    ]
    if not valid:
        return
    counted = count(instance)
    assert counted.refutation is None
    assert counted.fewest_slots <= len(valid[0])

    def rank(slots):
        return shortage(problem, slots), *objective(problem, slots)

    ranks = list(map(rank, valid))
    for length in set(map(len, valid)):
        _, *bounds = tier_bounds(instance, instance.terms(length), length)
        for short, idle, *soft, _ in ranks:
            costs = [short, *soft] if problem.allow_shortage else soft
            if idle == length - len(units):
                assert all(low <= cost + 1e-6 for low, cost in zip(bounds, costs, strict=True))
    found = enumerate_sequences(instance, most_idle, Budget(10, True), cells=300_000)
    assert not found.refuted
    assert found.fewest_slots <= len(valid[0])
    if found.best is not None:
        best = instance.slots(found.best)
        assert keeps_maximums(problem, best)
        assert rank(best) <= min(ranks)


@pytest.mark.parametrize("kind", KINDS)
@quick(12)
@given(data=st.data())
def test_a_waiver_only_ever_excuses(kind, data):
    problem = data.draw(problems(kind, demands=(3, 4), most_each=3))
    slots = data.draw(st.permutations(units_of(problem)))
    first = data.draw(st.integers(1, 8))
    last = first + data.draw(st.integers(0, 4))
    waived = replace(problem, rules=[problem.rules[0].with_waiver(first, last)])
    before, after = violations(problem, slots), violations(waived, slots)
    assert not [each for each in after if first <= each.slot <= last]
    assert sum(each.amount for each in after) <= sum(each.amount for each in before) + 1e-6
