from dataclasses import replace

from daemon.report.figures import measure
from daemon.report.plan import Placed, Plan, Run
from solver import Ratio, Selector, Unit
from solver.rules import run
from solver.rules.count import Count
from solver.rules.spacing import Spacing
from solver.rules.spread import Spread

UNITS = {"R": Unit("sedan", {"roof"}), "v": Unit("van")}
WITH_ROOF = Selector(option="roof")
ROOF = Ratio(name="roof", units=WITH_ROOF, at_most=2, of=3)


def figures_of(rule, letters, earlier="", run_starts=None):
    first = len(earlier) + 1
    slots = [Placed(str(at), 1, UNITS[letter], at) for at, letter in enumerate(letters)]
    solved = Run(run_starts or first, "feasible", 0, 0, 0, 0)
    before = [UNITS[letter] for letter in earlier]
    plan = Plan("trim", first, slots, len(earlier + letters), before, [rule], [solved])
    return measure(plan)[0]["rules"][0]


def test_a_stations_load_reaches_back_before_the_first_slot_shown():
    planned = figures_of(ROOF, "Rvv", earlier="RR")["planned"]
    assert planned["load"] == [3, 2, 1]
    assert [slot for slot, _ in planned["violations"]] == [3]


def test_the_limit_follows_a_capacity_change():
    rule = ROOF.with_capacity(at_most=1, of=2, from_slot=3, to_slot=4)
    figures = figures_of(rule, "RRvRv")
    assert figures["most"] == [2, 2, 1, 1, 2]
    assert figures["planned"]["load"] == [1, 2, 1, 1, 1]


def test_a_rule_has_no_limit_and_sees_no_unit_outside_its_range():
    figures = figures_of(replace(ROOF, from_slot=3, to_slot=5), "RRRRvR")
    assert figures["most"] == [None, None, 2, 2, 2, None]
    assert figures["planned"]["load"][2:5] == [1, 2, 2]


def test_spacing_is_drawn_as_the_window_that_it_amounts_to():
    figures = figures_of(Spacing(name="gap", units=WITH_ROOF, at_least=2), "RvRv")
    assert (figures["most"], figures["planned"]["load"]) == ([1, 1, 1, 1], [1, 1, 2, 1])
    assert (figures["kind"], figures["settings"]) == ("hard spacing", "at least 2")


def test_a_run_is_drawn_by_its_length_so_far():
    figures = figures_of(run.Run(name="batch", by="variant", at_most=2), "Rvvv", earlier="R")
    assert (figures["most"], figures["planned"]["load"]) == ([2, 2, 2, 2], [2, 1, 2, 3])


def test_a_count_starts_again_with_each_shift():
    rule = Count(name="shift", units=WITH_ROOF, exactly=2, to_slot=3, every=3)
    assert figures_of(rule, "RvRRRv")["planned"]["load"] == [1, 1, 2, 1, 2, 2]


def test_two_evenly_spread_horizons_are_not_blamed_for_having_different_mixes():
    rule = Spread(name="even", units=WITH_ROOF)
    assert figures_of(rule, "RRRRRRvvvvvv")["planned"]["total"] > 0
    assert figures_of(rule, "RRRRRRvvvvvv", run_starts=7)["planned"]["total"] == 0
