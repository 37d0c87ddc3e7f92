"""Every move's delta, held against a full evaluation by the search's test mode."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver import Count, Demand, Problem, Ratio, Run, Selector, Spread, Unit, parameters
from solver.budget import Budget
from solver.instance import Instance, Term
from solver.local_search.acceptance import Scheduled
from solver.local_search.annealer import Annealer
from solver.local_search.objective import Objective
from solver.local_search.phase import Phase
from solver.rules.kinds import KINDS
from solver.rules.primitives import UNGATED, Lag, SlotWindows, Windows
from tests.support.rule_samples import problems, quick


@pytest.fixture(autouse=True, scope="module")
def _test_mode():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parameters, "CHECK_DELTAS", True)
        yield


def shuffled(instance, idle_slots, seed):
    units = np.repeat(np.arange(len(instance.classes)), instance.quantities)
    return np.random.default_rng(seed).permutation(np.append(units, [instance.idle] * idle_slots))


def walk(instance, sequence, terms, moves, weight=1e-9, **more):
    """At a weight this low nearly every move is made."""
    count, order = instance.tier_count, sequence[sequence != instance.idle]
    objective = Objective(instance, len(sequence), terms, count + 2, count, count + 1, order)
    budget = Budget(1e9, counts_work=True)
    annealer = Annealer(objective, budget)
    phase = Phase(dict.fromkeys(range(count + 2), Scheduled(weight)), **more)
    for _ in zip(range(moves), annealer.turns(phase, sequence.astype(np.int64), 1e9), strict=False):
        pass
    return annealer, budget.statistics.methods()[0].figures


@pytest.mark.parametrize("kind", [*KINDS, "mixed"])
@quick(6)
@given(data=st.data(), seed=st.integers(0, 99), level=st.sampled_from(["variants", "parts"]))
def test_deltas_add_up_to_the_full_evaluation(kind, data, seed, level):
    problem = data.draw(problems(kind))
    demands = [replace(demand, quantity=4 * demand.quantity) for demand in problem.demands]
    instance = Instance(replace(problem, demands=demands, level=level))
    sequence = shuffled(instance, seed % 3, seed)
    annealer, _ = walk(instance, sequence, instance.terms(len(sequence)), 50)
    assert sorted(annealer.sequence) == sorted(sequence)


def line_of_six_classes():
    return Instance(
        Problem(
            [Demand(Unit(str(n)), 7) for n in range(6)],
            [Spread(name="each", by="variant", priority=1)],
        )
    )


@pytest.mark.parametrize("weight", [1e-9, 0.2])
@pytest.mark.parametrize("seed", range(3))
def test_deltas_of_seconds_sums_and_slot_windows(seed, weight):
    instance, rng = line_of_six_classes(), np.random.default_rng(seed)
    sequence, starts = shuffled(instance, 2, seed), np.arange(seed, 38 - 3 * seed)
    same = np.ones_like(starts)
    primitives = [
        Lag(rng.integers(40, 90, 7), 60, 80, 5, seed, 44 - seed),
        Windows(rng.integers(0, 50, 7), starts, starts + 6, 90 * same, 160 * same, UNGATED * same),
        SlotWindows(rng.integers(0, 20, 7), rng.integers(20, 40, 7), seed, 44),
    ]
    terms = [Term(None, 1, primitive) for primitive in primitives]
    _, figures = walk(instance, sequence, terms, 300, weight)
    assert figures["moves_taken"] > 5


def test_the_test_mode_notices_a_wrong_cost():
    instance = line_of_six_classes()
    sequence = shuffled(instance, 0, 0)
    annealer = Annealer(Objective.of(instance, 42, instance.terms(42)), Budget(1, counts_work=True))
    turns = annealer.turns(Phase({1: Scheduled(1)}), sequence, 1)
    next(turns)
    annealer._states[0].costs[1] += 1
    with pytest.raises(AssertionError, match="the deltas of tier 1 add up to"):
        next(turns)


def test_only_the_movable_slots_change_and_no_unit_crosses_the_seam():
    instance = line_of_six_classes()
    before = shuffled(instance, 0, 1)
    after = walk(instance, before, [], 300, movable=range(5, 35), seam=20)[0].sequence
    assert [*after[:5], *after[35:]] == [*before[:5], *before[35:]]
    assert sorted(after[5:20]) == sorted(before[5:20])
    assert list(after[5:20]) != list(before[5:20])


@pytest.mark.parametrize("ceilings", [{1: 0}, {}])
def test_no_move_takes_a_tier_above_its_ceiling(ceilings):
    instance = line_of_six_classes()
    evenly = np.tile(np.arange(6), 7)
    annealer, figures = walk(instance, evenly, instance.terms(42), 20, ceilings=ceilings)
    assert figures["moves_taken"] > 0
    assert (annealer._states[0].costs[1] == 0) == bool(ceilings)


def test_a_range_that_comes_again_and_again_needs_memory_for_its_own_slots_only():
    shift = {"from_slot": 1, "to_slot": 4, "every": 4}
    rules = [
        Count(name="count", units=Selector(variant="a"), at_most=3, **shift),
        Ratio(name="ratio", units=Selector(variant="b"), at_most=1, of=2, **shift),
        Run(name="run", by="variant", at_most=2, **shift),
    ]
    instance = Instance(Problem([Demand(Unit("a"), 2000), Demand(Unit("b"), 2000)], rules))
    tables = Objective.of(instance, 4000, instance.terms(4000)).new_state()
    assert sum(array.nbytes for table in (tables.windows, tables.automata) for array in table) < 2e6
