from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from solver import BlockedError, Demand, Problem, Ratio, Run, Selector
from solver.budget import Budget
from solver.live import Deferral
from solver.live.horizon import cut_to
from solver.live.seam import eased
from solver.rules.succession import Succession
from solver.verifier import level_cost
from tests.solver.live.small_lines import (
    after,
    any_rules,
    backlog_of,
    examples,
    fewest_idle_slots,
    having,
    is_valid,
    one_by_one,
    planned,
    problems,
    ratio,
    ratio_rules,
    spelled,
    taken,
    unit,
    valid_sequences,
)
from tests.support.rule_samples import car


def rolled(backlog, size, most_deferrals=None):
    """The whole line, as demand indices."""
    line, deferrals = [], Counter()
    while backlog.unit_count:
        overdue = [index for index, count in deferrals.items() if count >= (most_deferrals or 999)]
        horizon = planned(backlog, size, defer=True, overdue=overdue)
        deferrals.update(deferral.demand for deferral in horizon.deferred)
        line += horizon.solution.slots
        backlog = after(backlog, horizon)
    return line


def test_without_defer_the_first_units_are_taken_whatever_they_cost():
    horizon = planned(backlog_of([ratio("a", 1, 2)], a=5, plain=9), 6)
    assert (taken(horizon), horizon.solution.idle_slots, horizon.deferred) == ([5, 1], 3, ())


def test_an_overloaded_station_is_kept_full_and_named():
    horizon = planned(
        backlog_of([ratio("a", 1, 2), ratio("b", 1, 2)], a=30, plain=30), 20, defer=True
    )
    assert (taken(horizon), horizon.solution.idle_slots) == ([10, 10], 0)
    assert horizon.deferred == (Deferral(0, 10, ("a",)),)


def test_nothing_is_deferred_while_the_first_units_fit():
    horizon = planned(one_by_one("a a a - - - " * 9, [ratio("a", 2, 3)]), 12, defer=True)
    assert (taken(horizon)[:13], horizon.deferred) == ([1] * 12 + [0], ())


def test_a_station_starts_early_on_a_pile_that_it_could_not_clear_later():
    backlog = backlog_of([ratio("a", 1, 3)], plain=60, a=30)
    assert planned(backlog, 30, defer=True).deferred == (Deferral(0, 10, ("a",)),)
    assert None not in rolled(backlog, 30)


def test_no_unit_gives_way_to_a_lower_priority_to_keep_a_station_full():
    backlog = backlog_of([ratio("a", 1, 3)], plain=30, a=30)
    assert taken(planned(backlog, 30, defer=True, priorities=[1, 0])) == [30, 0]


def test_no_unit_that_is_soon_due_gives_way_to_keep_a_station_full():
    demands = [Demand(unit("-", due_slot=40), 30), Demand(unit("a"), 30)]
    assert taken(planned(Problem(demands, [ratio("a", 1, 3)]), 30, defer=True)) == [30, 0]


def test_a_minimum_draws_its_units_from_far_back():
    rule = Ratio(name="hybrids", units=having("a"), at_least=1, of=5)
    horizon = planned(backlog_of([rule], plain=40, a=10), 10, defer=True)
    assert (taken(horizon), horizon.deferred) == ([8, 2], (Deferral(0, 2, ("hybrids",)),))


def test_an_overdue_unit_is_no_longer_passed_by_those_that_always_fit():
    rules = [ratio("a", 1, 2), ratio("b", 1, 2)]
    backlog = replace(one_by_one("ab" + " b a" * 6, rules), earlier=[unit("a")], first_slot=2)
    assert rolled(backlog, 1).index(0) > 10
    assert rolled(backlog, 1, most_deferrals=2).index(0) == 3


@examples(60)
@given(problems(ratio_rules, 5, 9), st.integers(1, 4))
def test_no_slot_is_idle_while_a_waiting_unit_fits_it(backlog, size):
    horizon = planned(backlog, size, defer=True)
    slots, waiting = horizon.solution.slots, [i for i, n in enumerate(taken(horizon)) if not n]
    assert horizon.problem.unit_count == size
    assert [deferral.demand for deferral in horizon.deferred] == [i for i in waiting if i < size]
    assert all(deferral.rules for deferral in horizon.deferred)
    for place in (place for place, index in enumerate(slots) if index is None):
        for index in waiting:
            assert not is_valid(backlog, [*slots[:place], index, *slots[place + 1 :]])


@examples(50)
@given(problems(any_rules, 4, 7), st.integers(2, 4), st.booleans())
def test_a_horizon_is_valid_and_its_bounds_true_under_every_kind_of_rule(backlog, size, defer):
    assume(fewest_idle_slots(replace(backlog, demands=backlog.demands[:size])) is not None)
    horizon = planned(backlog, size, defer=defer)
    problem, solution = horizon.problem, horizon.solution
    assume(solution.idle_slots <= 3)
    least = min(level_cost(problem, s) for s in valid_sequences(problem, solution.idle_slots))
    assert solution.lower_bound <= least + 1e-6
    assert solution.idle_lower_bound <= fewest_idle_slots(problem)
    if solution.status == "optimal" and all(rule.hard for rule in problem.rules):
        assert solution.level_cost == pytest.approx(least)


@examples(60)
@given(problems(ratio_rules, 5, 7), st.integers(0, 50))
def test_a_horizon_spares_the_next_all_idle_slots_if_it_can_and_never_adds_one(both, pick):
    own, following = cut_to(both, range(4)), both.demands[4:]
    assume((idle_slots := fewest_idle_slots(own)) is not None)

    def idle_after(slots):
        earlier = [*own.earlier, *own.units_in(slots)]
        fewest = fewest_idle_slots(
            Problem(following, own.rules, earlier, own.first_slot + len(slots))
        )
        return 9 if fewest is None else fewest

    sequences = {slots: idle_after(slots) for slots in valid_sequences(own, idle_slots)}
    given_slots = list(sequences)[pick % len(sequences)]
    assume(sequences[given_slots] < 9)
    slots = eased(own, given_slots, np.arange(4, len(both.demands)), Budget(1.0, counts_work=True))
    assert sequences[slots] == 0 or min(sequences.values()) > 0
    assert slots == given_slots or sequences[slots] < sequences[given_slots]


def test_a_horizon_leaves_the_station_free_for_the_next():
    backlog = one_by_one("- - - - a a - - - a", [ratio("a", 1, 4)])
    horizon = planned(backlog, 5)
    assert spelled(backlog, horizon.solution.slots) == "- a - - -"
    assert horizon.solution.status == "feasible"
    assert planned(after(backlog, horizon), 5).solution.idle_slots == 0


def test_a_horizon_does_not_end_on_a_unit_that_none_of_the_next_may_follow():
    rule = Succession(name="paint", units=having("a"), not_after=having("b"))
    backlog = one_by_one("b - b a a", [rule])
    assert spelled(backlog, planned(backlog, 3).solution.slots) == "b b -"


def test_units_that_no_slot_can_take_block_only_when_nothing_else_waits():
    backlog = backlog_of([ratio("a", 0, 1)], a=3, plain=3)
    horizon = planned(backlog, 3, defer=True)
    assert horizon.deferred == (Deferral(0, 3, ("a",)),)
    with pytest.raises(BlockedError):
        planned(after(backlog, horizon), 2, defer=True)


@pytest.mark.parametrize("seed", range(3))
def test_units_that_are_traded_in_keep_a_run_limit_that_the_first_choice_could_not_reach(seed):
    red, blue = (Selector(attributes={"color": color}) for color in ("red", "blue"))
    rules = [
        Run(name="paint", by="color", at_most=2),
        Succession(name="blue after red", units=blue, not_after=red),
        Succession(name="red after blue", units=red, not_after=blue),
    ]
    backlog = Problem([Demand(car("r"), 2), Demand(car("l"), 1), Demand(car("r"), 3)], rules)
    assert planned(backlog, 3, work_limit=1.0, defer=True, seed=seed).solution.idle_slots == 1
