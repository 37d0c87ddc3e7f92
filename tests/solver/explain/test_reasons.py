from dataclasses import replace

import pytest

from solver.budget import Budget
from solver.explain.conflict import proven_block, remarks, unproven_block
from solver.explain.idle import idle_causes
from solver.explain.load import rule_loads
from solver.problem import Problem
from solver.rules.changeover import Changeover
from solver.rules.count import Count
from solver.rules.lateness import Lateness
from solver.rules.ratio import Ratio
from solver.rules.run import Run
from solver.rules.succession import Succession
from solver.search.first import first_sequence
from solver.search.solving import search
from solver.solution import BlockedError
from solver.unit import Demand, Unit
from tests.support.plant_day import plant_day
from tests.support.rule_samples import RED, A, B, car, cars

ROOF = Ratio(name="roof", units=A, at_most=1, of=3)
TOW_BAR = Ratio(name="tow bar", units=B, at_most=3, of=4)


def demands(**quantities):
    return [Demand(car(text), quantity) for text, quantity in quantities.items()]


def conflict_of(problem, work=0.2):
    with pytest.raises(BlockedError) as raised:
        search(problem, Budget(work, counts_work=True))
    return raised.value.conflict


def test_a_load_sets_the_demand_against_the_room_that_the_earlier_units_leave():
    hybrid = Ratio(name="hybrid", units=B, at_least=1, of=4, priority=1)
    roof, need = rule_loads(Problem(demands(a=4, b=2, x=4), [ROOF, hybrid], cars("a"), 2))
    assert (roof.demand, roof.most, roof.fits) == (4, 3, False)
    assert roof.text == "4 of the units; 10 slots have room for 3"
    assert (need.demand, need.least, need.most, need.fits) == (2, 2, None, True)


def test_the_load_of_a_changeover_rule_is_a_floor_that_heeds_the_hard_rules():
    paint = Changeover(name="paint", by="color", priority=1)
    problem = Problem(demands(ar=10, l=20), [paint])
    floors = [
        rule_loads(replace(problem, rules=[paint, *hard]))[0].unavoidable
        for hard in (
            [],
            [Run(name="batch", by="color", at_most=5)],
            [Ratio(name="hybrid", units=A, at_least=1, of=5)],
        )
    ]
    assert floors == [1, 5, 8]


@pytest.mark.parametrize(
    ("earlier", "floor"), [("", 1), ("w r", 1), ("r w", 2), ("w . x", 2), ("w" + " ." * 100, 1)]
)
def test_a_line_left_at_a_colour_that_no_unit_has_needs_one_change_more(earlier, floor):
    paint = Changeover(name="paint", by="color", priority=1)
    problem = Problem(demands(r=3, l=3), [paint], cars(earlier), 200)
    assert rule_loads(problem)[0].unavoidable == floor


def test_idle_slots_name_the_station_its_demand_and_its_capacity():
    problem = Problem(demands(a=3, b=1), [TOW_BAR, ROOF], first_slot=11)
    (cause,) = idle_causes(problem, (0, 1, None, 0, None, None, 0))
    assert (cause.rule, cause.demand, cause.capacity, cause.slots) == ("roof", 3, 2, (13, 15, 16))
    assert cause.text == "roof is overloaded: 3 units need it, but 4 slots have room for 2"


def test_an_idle_slot_between_two_colours_names_the_succession():
    rule = Succession(name="no red twice", units=RED, not_after=RED)
    problem = Problem(demands(r=2), [ROOF, rule])
    assert [(each.rule, each.slots) for each in idle_causes(problem, (0, None, 0))] == [
        ("no red twice", (2,))
    ]


def test_too_few_units_for_a_minimum_is_a_proven_conflict_of_that_rule_alone():
    hybrid = Ratio(name="hybrid", units=B, at_least=1, of=10)
    conflict = conflict_of(Problem(demands(a=20, b=3, x=77), [ROOF, hybrid, TOW_BAR]))
    assert (conflict.rules, conflict.demands, conflict.proven) == (("hybrid",), (1,), True)
    assert "10 units with option 'b', but there are 3. Add 7 more" in conflict.explanation


def test_due_units_that_a_station_cannot_build_in_time_name_both_rules():
    wanted = [Demand(car("x"), 50), Demand(car("a", due_slot=10), 5)]
    conflict = conflict_of(Problem(wanted, [TOW_BAR, ROOF, Lateness(name="due")]))
    assert (conflict.rules, conflict.demands, conflict.proven) == (("roof", "due"), (1,), True)
    assert "5 units with option 'a' have to be built by slot 10, but only 4" in conflict.explanation


def test_a_unit_that_is_barred_for_good_blocks_at_once():
    problem = Problem(demands(a=2, x=5), [Count(name="retired", units=A, at_most=0, from_slot=2)])
    with pytest.raises(BlockedError, match=r"'retired': 2 units .* have to be built by slot 1"):
        first_sequence(problem)


def test_a_dead_end_at_the_seam_is_proven_however_long_the_horizon():
    rules = [
        TOW_BAR,
        Ratio(name="hybrid", units=A, at_least=1, of=3),
        Succession(name="not after red", units=A, not_after=RED),
    ]
    conflict = conflict_of(Problem(demands(a=200, b=100), rules, cars("x r"), 3))
    assert (conflict.rules, conflict.proven) == (("hybrid", "not after red"), True)


def test_a_search_that_gives_up_says_so_and_names_few_rules():
    batches = Run(name="batches", by="color", at_least=4, at_most=4)
    conflict = conflict_of(
        Problem(demands(r=40, l=8, x=1), [TOW_BAR, batches, ROOF], allow_idle=False)
    )
    assert (conflict.rules, conflict.demands, conflict.proven) == (("batches",), (0, 1), False)
    assert "gave up" in conflict.explanation


def test_a_shortage_is_blamed_on_its_own_rule_even_with_no_time_left():
    others = [Count(name=f"most {n}", units=B, at_most=20 + n, to_slot=90) for n in range(8)]
    problem = Problem(
        demands(b=6, x=94), [*others, Count(name="day", units=B, exactly=7, to_slot=99)]
    )
    conflict = proven_block(problem, "", Budget(0, counts_work=True)).conflict
    assert conflict.rules == ("day",)
    assert conflict.explanation.endswith("but there are 6. Add 1 more, or waive the minimum")


def pinned(text, order, slot):
    return Demand(replace(car(text), order=order, earliest_slot=slot, latest_slot=slot))


def test_pins_that_overload_a_station_are_named_and_other_pins_are_not():
    pins = [pinned("a", "P", 50), pinned("a", "Q", 52), pinned("a", "R", 70)]
    conflict = conflict_of(Problem([*pins, *demands(a=5, x=90)], [TOW_BAR, ROOF]))
    assert (conflict.demands, conflict.proven) == ((0, 1), True)
    assert (
        "'roof' with the pin of order 'P' (slot 50), the pin of order 'Q'" in conflict.explanation
    )


def test_two_pins_in_one_slot_are_named():
    pins = [pinned("a", "P", 9), pinned("x", "Q", 50), pinned("b", "R", 50)]
    conflict = conflict_of(Problem([*pins, *demands(x=90)], [ROOF]))
    assert (conflict.demands, conflict.proven) == ((1, 2), True)
    assert conflict.explanation.endswith("'R' (slot 50): 2 units have to go into slot 50")


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        (Run(name="batch", by="color", at_least=4), "color 'red' has 2 units, but a run needs 4"),
        (Run(name="batch", units=B, at_least=4, at_most=5), "which make no runs of 4 to 5"),
        (Succession(name="led", units=B, only_after=RED), "but those are 4 too few"),
    ],
)
def test_plain_impossibilities_are_proven_without_a_search(rule, said):
    problem = Problem(demands(r=2, bw=6), [ROOF, rule])
    (remark,) = remarks(problem)
    assert remark.startswith(f"Impossible: no sequence keeps the rule {rule.name!r}")
    assert said in remark
    assert remarks(replace(problem, allow_shortage=True)) == []


def test_quotas_that_are_too_small_only_together_are_named():
    shifts = [
        Count(name=f"shift {n}", units=A, at_most=3, from_slot=10 * n - 9, to_slot=10 * n)
        for n in (1, 2, 3)
    ]
    (remark,) = remarks(Problem(demands(a=12, x=18), [TOW_BAR, *shifts]))
    assert "the rules 'shift 1', 'shift 2' and 'shift 3' together" in remark
    assert "12 units with option 'a', but only 9 fit into slots 1 to 30" in remark


def day_lacking(units):
    day = plant_day()
    first = next(each for each in day.demands if each.unit.variant == "QV")
    short = replace(first, quantity=first.quantity - units)
    return replace(day, demands=[short if each is first else each for each in day.demands])


@pytest.mark.parametrize("units", [1, 11])
def test_a_shortage_that_ends_the_day_before_its_last_range_is_named(units):
    day = day_lacking(units)
    said = f"80 units of variant 'QV', but there are {80 - units}. Add {units} more"
    (remark,) = remarks(day)
    assert remark.startswith("Short:")
    assert said in remark
    conflict = unproven_block(day, day.rules, "the search gave up").conflict
    assert (conflict.rules, conflict.proven) == (("QV early", "QV midday", "QV late"), False)
    assert said in conflict.explanation


@pytest.mark.parametrize("left", [40, 0])
def test_a_proven_shortage_gives_the_whole_shortfall(left):
    day = plant_day()
    others = [each for each in day.demands if each.unit.variant != "QV"]
    (remark,) = remarks(replace(day, demands=[*others, Demand(Unit("QV"), left)]))
    assert remark.startswith("Impossible: no sequence keeps the rules 'QV early', 'QV midday' and")
    assert f"80 units of variant 'QV', but there are {left}. Add {80 - left} more" in remark


def test_what_later_orders_can_still_bring_is_no_shortage():
    quota = Count(name="quota", units=A, at_least=5, to_slot=20)
    assert remarks(Problem(demands(a=2, x=9), [ROOF, quota])) == []
    assert "Add 4 more" in remarks(Problem(demands(a=1, x=10), [ROOF, quota]))[0]


def test_more_colours_than_the_changes_allow_are_proven_impossible():
    rule = Changeover(name="paint", by="color", at_most=1)
    assert remarks(Problem(demands(r=40, l=40), [rule], cars("r"), 2)) == []
    (remark,) = remarks(Problem(demands(r=40, l=40), [rule], cars("w"), 2))
    assert "changes of color cost at least 2, but at most 1" in remark


def test_units_that_only_follow_each_other_need_one_to_begin():
    rule = Succession(name="led", units=A, only_after=RED)
    assert "1 too few" in remarks(Problem(demands(ar=40, x=40), [rule]))[0]
    assert remarks(Problem(demands(ar=40, x=40), [rule], cars("r"), 2)) == []


def test_a_minimum_that_the_earlier_slots_put_out_of_reach_gives_shortfall_and_cure():
    quota = Count(name="quota", units=A, exactly=4, to_slot=6)
    (remark,) = remarks(Problem(demands(a=9, x=90), [ROOF, quota], cars("x x a"), 4))
    assert "need 2 more units with option 'a' than they may hold. Waive the minimum" in remark
