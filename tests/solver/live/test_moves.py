import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from solver.budget import Budget
from solver.live.mender import Mender, ending_on_a_unit
from solver.live.roster import Roster
from tests.solver.live.small_lines import any_rules, examples, problems, ratio_rules


@examples(120)
@given(problems(ratio_rules | any_rules, 8, 30), st.integers(0, 4), st.integers(0, 99))
def test_faults_and_order_are_counted_rightly_move_by_move(problem, idle_slots, seed):
    roster = Roster(problem)
    line = np.array([*range(roster.idle), *[roster.idle] * idle_slots])
    terms = [*roster.terms(roster.hard_rules, len(line)), ending_on_a_unit(roster, len(line))]
    mender = Mender(roster, Budget(1, counts_work=True, seed=seed), line[2:])
    draft = mender.draft(mender.random.permutation(line))
    for tries, kicks in [(1, 1), (4, 0), (60, 0)] * 8:
        faults = mender.walk(draft, tries, 0.3, kicks)
        assert faults == sum(term.cost(roster.model_of_unit[draft.line]) for term in terms)
        kept_ranks = mender.ranks[draft.line[draft.kept[draft.line]]]
        assert (np.diff(kept_ranks, prepend=-1) > 0).all()
    assert sorted(draft.line) == sorted(line)
