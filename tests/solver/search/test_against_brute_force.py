import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver import parameters
from solver.bounds.tiers import tier_bounds
from solver.budget import Budget
from solver.instance import Instance
from solver.rules.kinds import KINDS
from solver.search import solving
from solver.search.first import first_sequence
from solver.solution import BlockedError
from solver.verifier import level_cost, soft_scores, verify
from tests.support.rule_samples import objective, problems, quick, shortest_valid

EACH_KIND = pytest.mark.parametrize("kind", [*KINDS, "mixed"])
MOST_IDLE = 2


def check_against_brute_force(problem, solve, *, finds_optimum):
    valid = shortest_valid(problem, MOST_IDLE)
    try:
        solution = solve(problem)
    except BlockedError as error:
        conflict = error.conflict
    else:
        conflict = None
    if conflict:
        assert not valid or not (conflict.proven or finds_optimum)
        assert set(conflict.rules) <= {rule.name for rule in problem.rules if rule.hard}
        return
    assert verify(problem, solution) == []
    if not valid:
        assert solution.idle_slots > MOST_IDLE
        return
    best = min(objective(problem, slots) for slots in valid)
    assert solution.idle_lower_bound <= best[0]
    if solution.idle_slots == best[0]:
        assert solution.lower_bound <= min(level_cost(problem, slots) for slots in valid) + 1e-6
    if finds_optimum or solution.status == "optimal":
        assert objective(problem, solution.slots) == pytest.approx(best)


def solve(problem):
    return solving.search(problem, Budget(0.5, counts_work=True))


def anneal(problem):
    return solving.search(problem, Budget(0.02, counts_work=True))


@EACH_KIND
@quick(40)
@given(data=st.data())
def test_a_small_problem_gets_its_optimum(kind, data):
    check_against_brute_force(data.draw(problems(kind)), solve, finds_optimum=True)


@EACH_KIND
@quick(20)
@given(data=st.data())
def test_annealing_alone_claims_nothing_untrue(kind, data):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parameters, "FEW_UNITS", 0)
        check_against_brute_force(data.draw(problems(kind)), anneal, finds_optimum=False)


@EACH_KIND
@quick(25)
@given(data=st.data())
def test_the_first_sequence_claims_nothing_untrue(kind, data):
    check_against_brute_force(data.draw(problems(kind)), first_sequence, finds_optimum=False)


@EACH_KIND
@quick(25)
@given(data=st.data())
def test_no_valid_sequence_scores_below_the_floors(kind, data):
    problem = data.draw(problems(kind))
    if valid := shortest_valid(problem, 1):
        instance, slot_count = Instance(problem), len(valid[0])
        floors = tier_bounds(instance, instance.terms(slot_count), slot_count)[1:]
        for slots in valid:
            scores = soft_scores(problem, slots).values()
            assert all(floor <= score for floor, score in zip(floors, scores, strict=True))
