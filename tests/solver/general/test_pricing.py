import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver.general.annealer import Annealer, Climate
from solver.general.kernels.annealing import LOCKED
from solver.instance import HARD, Instance
from solver.rules.kinds import KINDS
from solver.verifier import level_cost, soft_scores
from tests.support.rule_samples import keeps_hard_rules, problems, quick, units_of

EACH_KIND = pytest.mark.parametrize("kind", [*KINDS, "mixed"])


def shuffled(problem, seed):
    dice = random.Random(seed)
    *slots, last = dice.sample(units_of(problem), problem.unit_count)
    slots += [None] * dice.randrange(3)
    dice.shuffle(slots)
    return [*slots, last]


@EACH_KIND
@quick(50)
@given(data=st.data())
def test_compiled_terms_agree_with_the_verifier(kind, data):
    problem = data.draw(problems(kind, demands=(2, 5), most_each=3))
    instance = Instance(problem)
    for seed in range(8):
        line = instance.sequence(shuffled(problem, seed))
        slots = instance.slots(line)
        hard, *soft, cost = instance.score(instance.terms(len(line)), line)
        assert (hard == 0) == keeps_hard_rules(problem, slots)
        assert soft == list(soft_scores(problem, slots).values())
        assert cost == pytest.approx(level_cost(problem, slots))


@EACH_KIND
@quick(20)
@given(data=st.data(), level_weight=st.sampled_from([0, 1e-9]))
def test_each_move_is_priced_as_a_fresh_count_prices_it(kind, data, level_weight):
    problem = data.draw(problems(kind, demands=(4, 7), most_each=9, width=6))
    instance = Instance(problem)
    line = instance.sequence(shuffled(problem, 0))
    terms = instance.terms(len(line))
    annealer = Annealer(instance, terms, line, [0])
    for _ in range(3):
        # Hot, it takes any move. Locked, a move priced too low shows as a rise.
        annealer.restart(annealer.line, instance.tier_count)
        annealer.run(Climate([1e-9] * instance.tier_count, level_weight), 5e-5)
        score = instance.score(terms, annealer.line)
        assert annealer.costs == score[:-1]
        best = instance.score(terms, annealer.best_line)
        assert annealer.best_score == pytest.approx((*best[:-1], best[-1] * bool(level_weight)))
        for _ in range(60):
            before = annealer.costs
            annealer.run(Climate([LOCKED] * instance.tier_count, level_weight), 1e-6)
            assert annealer.costs <= before
    assert sorted(annealer.line) == sorted(line)
    assert annealer.costs[HARD] == instance.score(terms, annealer.line)[HARD]
