from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver.rules.challenge import challenge_rules, challenge_score
from solver.rules.changeover import Changeover
from solver.rules.count import Count
from solver.rules.kinds import KINDS
from solver.rules.lateness import Lateness
from solver.rules.ratio import Ratio
from solver.rules.run import Run
from solver.rules.selector import Selector
from solver.rules.spacing import Spacing
from solver.rules.spread import Spread
from solver.rules.succession import Succession
from tests.support.rule_samples import RED, A, B, car, cars, problems, quick, units_of

ONE_IN_THREE = Ratio(name="rule", units=A, at_most=1, of=3)


def broken(rule, line):
    """Slot and amount of each violation. What comes before a "|" is on the line already."""
    earlier, _, placed = map(cars, line.rpartition("|"))
    found = rule.violations(earlier, placed, len(earlier) + 1)
    return [(violation.slot, violation.amount) for violation in found]


def test_selectors_combine_with_and_or_and_not():
    selector = Selector(variant="car", any_of=(A, B), none_of=(RED,))
    assert list(map(selector.matches, cars("a bl ar x ."))) == [True, True, False, False, False]
    assert list(map(Selector(all_of=(A, B)).matches, cars("a b ab"))) == [False, False, True]
    assert selector.options_read() == {"a", "b"}


def test_a_hard_maximum_blames_only_a_new_unit_that_is_one_too_many():
    assert broken(ONE_IN_THREE, "a a | x x a") == []
    assert broken(ONE_IN_THREE, "a a | x a . . a") == [(4, 1)]


def test_a_soft_maximum_counts_the_windows_that_are_cut_off_unless_told_not_to():
    soft = replace(ONE_IN_THREE, priority=1)
    assert broken(soft, "a a x x a a") == [(2, 1), (3, 1), (6, 1), (6, 1)]
    assert broken(replace(soft, whole_windows=True), "a a x x a a") == [(3, 1), (6, 1)]


def test_a_unit_is_judged_by_the_ratio_in_force_at_its_own_slot():
    tighter = ONE_IN_THREE.with_capacity(at_most=1, of=5, from_slot=4, to_slot=5)
    assert broken(tighter, "a x x a x x a") == [(4, 1)]
    lifted = tighter.with_capacity(at_most=1, of=1, from_slot=3, to_slot=4)
    assert broken(lifted, "x x a a x a") == [(6, 1)]
    assert lifted.plain_ratio() is None
    assert lifted.since(6).plain_ratio() == (1, 3)


def test_a_minimum_judges_whole_windows_and_asks_nothing_of_the_past():
    assert broken(Ratio(name="rule", units=A, at_least=1, of=3), "x a x . x a x x") == [(5, 1)]
    assert broken(Ratio(name="rule", units=A, at_least=2, of=3), ". . . | a a x") == []


def test_a_rule_sees_only_its_range_which_may_repeat():
    shifts = replace(ONE_IN_THREE, from_slot=2, to_slot=4, every=4)
    assert broken(shifts, "a a x a a a x a") == [(4, 1), (8, 1)]


def test_a_count_may_leave_to_the_next_horizon_what_the_open_slots_can_hold():
    rule = Count(name="rule", units=A, exactly=3, to_slot=5)
    assert broken(rule, "x x a") == []
    assert broken(rule, "x x x") == [(3, 1)]
    assert broken(rule, "a a | a a x a") == [(4, 1)]
    assert broken(rule, ". . . . | a") == []


def test_spacing_counts_idle_slots_as_space():
    assert broken(Spacing(name="rule", units=A, at_least=2), "a | x a . . a a") == [(3, 1), (7, 2)]


def test_runs_are_counted_for_each_value_and_across_the_seam():
    assert broken(Run(name="rule", by="color", at_most=2), "r r | r l l . l") == [(3, 1)]


def test_a_horizon_ends_on_a_full_run_and_completes_an_inherited_one_if_it_can():
    rule = Run(name="rule", by="color", at_least=2)
    assert broken(rule, "r r l") == [(3, 1)]
    assert broken(rule, "r | l l r r") == [(2, 1)]
    assert broken(rule, "r | r l l") == []
    assert broken(rule, ". r | l l") == []


def test_an_idle_slot_parts_a_forbidden_succession():
    rule = Succession(name="rule", units=A, not_after=RED)
    assert broken(rule, "r | a r . a r") == [(2, 1)]


def test_changeovers_have_costs_by_pair_and_pass_over_idle_slots():
    rule = Changeover(name="rule", by="color", priority=1, costs={"red": {"white": 5}})
    assert broken(rule, "r . | w . w r") == [(3, 5), (6, 1)]


def test_the_changeovers_of_a_shift_share_its_allowance_across_horizons():
    rule = Changeover(name="rule", by="color", at_most=2, to_slot=5, every=5)
    assert broken(rule, "r l r | r l r l r") == [(5, 1)]


def test_a_spread_allows_its_tolerance_around_the_even_pace():
    rule = Spread(name="rule", units=A)
    assert broken(rule, "a a x x a x") == []
    assert broken(rule, "a a a x x x") == [(3, 1)]


def test_lateness_costs_the_slots_beyond_the_due_one():
    placed = [car("x", due_slot=10), car("x"), car("x", due_slot=9)]
    found = Lateness(name="rule", grace=1).violations([], placed, 10)
    assert [(violation.slot, violation.amount) for violation in found] == [(12, 2)]


def test_the_challenge_weighs_its_objectives_in_the_order_given():
    ratios = {"high": {"a": (1, 2)}, "low": {"b": (1, 2)}}
    rules = challenge_rules(ratios, ["paint", "high", "low"], paint_limit=2)
    earlier, placed = cars("r ar"), cars("ar br bl bw")
    found = [violation for rule in rules for violation in rule.violations(earlier, placed, 1)]
    assert "paint batch" not in {violation.rule for violation in found}
    assert challenge_score(rules, found) == 2_001_002


@pytest.mark.parametrize("kind", KINDS)
@quick(25)
@given(data=st.data())
def test_a_rule_needs_no_more_of_the_past_than_it_asks_for(kind, data):
    problem = data.draw(problems(kind, demands=(3, 5), most_each=3))
    (rule,) = problem.rules
    line = problem.units_in(data.draw(st.permutations(units_of(problem))))
    cut = len(line) // 2
    near = line[max(0, cut - rule.reach_back(cut + 1)) : cut]
    found = list(rule.violations(near, line[cut:], cut + 1))
    assert found == list(rule.violations(line[:cut], line[cut:], cut + 1))
    per_horizon = kind in ("spread", "together") or (kind == "changeover" and rule.to_slot is None)
    per_horizon |= kind == "spacing" and rule.at_most is not None
    if rule.hard and not (per_horizon or found or any(rule.violations([], line[:cut], 1))):
        assert list(rule.violations([], line, 1)) == []
