import math
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from scipy.optimize import linprog

from solver import BlockedError, Demand, Problem, Unit, solve, verify
from solver.api import greedy
from solver.budget import Budget
from solver.column_generation import api, automata, highs, levelling
from solver.column_generation.context import Context
from solver.column_generation.cooling import Cooling
from solver.column_generation.coupling import Coupling
from solver.column_generation.greedy import complete
from solver.column_generation.linear_bound import linear_bounds
from solver.column_generation.master import Limit, Master
from solver.incumbent import Incumbent
from solver.instance import Instance
from tests.solver.column_generation.brute import chains_for, ratio

RULES = [ratio("a", 1, 2), ratio("b", 2, 3), ratio("c", 1, 3), ratio("d", 2, 5), ratio("e", 1, 5)]


def day(unit_count, load, seed, rules=RULES):
    """Each unit draws each option so that its station is about `load` full."""
    random = np.random.default_rng(seed)
    demands = []
    for _ in range(unit_count):
        options = [rule.name for rule in rules if random.random() < load * rule.at_most / rule.of]
        demands.append(Demand(Unit("+".join(options), set(options))))
    return Problem(demands, rules)


def paper_example():
    """Drexl and Kimms (1999)."""
    variants = {
        "1": ("d", 4),
        "2": ("ac", 1),
        "3": ("ab", 2),
        "4": ("abd", 2),
        "5": ("c", 2),
        "6": ("a", 3),
    }
    demands = [Demand(Unit(name, set(own)), count) for name, (own, count) in variants.items()]
    return Problem(
        demands, [ratio("a", 2, 3), ratio("b", 2, 4), ratio("c", 3, 5), ratio("d", 2, 6)]
    )


def converged_bound(problem):
    return max(linear_bounds(Instance(problem), problem.unit_count, Budget(100, counts_work=True)))


def improved(problem, budget, on_progress=None, start=None):
    """Column generation alone, whatever else `solve` would add."""
    instance = Instance(problem)
    assert api.suits(instance)
    sequence, fewest_slots = api.first_sequence(instance)
    incumbent = Incumbent(instance, fewest_slots, budget, on_progress)
    incumbent.offer(sequence if start is None else instance.sequence(start))
    api.improve(incumbent, budget)
    return incumbent.solution()


def figures(solution):
    return {method.name: method.figures for method in solution.search}


def test_the_example_of_the_paper_is_solved_with_a_proof():
    solution = solve(paper_example(), work_limit=5)
    assert (solution.status, round(solution.level_cost, 4)) == ("optimal", 24.3056)
    assert converged_bound(paper_example()) == pytest.approx(24.3056, abs=1e-3)


def test_column_generation_reaches_the_value_of_the_program_with_all_arcs():
    problem = day(50, 0.8, seed=1)
    segment = chains_for(problem).segment(50)
    slots, stations = np.arange(50), segment.stations
    uses = np.repeat(stations.uses[:-1], segment.counts, axis=0)
    back = slots[:, None] - slots
    windows = [np.kron(uses[:, k], (back >= 0) & (back < of)) for k, of in enumerate(stations.of)]
    whole = linprog(
        np.square(slots - segment.ideals[:, None]).ravel(),
        A_ub=np.vstack(windows),
        b_ub=np.repeat(stations.at_most, 50),
        A_eq=np.vstack([np.kron(np.eye(50), np.ones(50)), np.kron(np.ones(50), np.eye(50))]),
        b_eq=np.ones(100),
    )
    assert converged_bound(problem) == pytest.approx(whole.fun, rel=1e-5)


def test_a_seed_and_a_work_limit_repeat_exactly():
    first, second = (solve(day(150, 0.85, seed=2), work_limit=0.8, seed=7) for _ in range(2))
    assert figures(first)["column generation"]["beam_passes"] > 0
    assert replace(first, seconds=0) == replace(second, seconds=0)


def test_two_threads_report_only_valid_and_ever_better_results():
    problem, reports = day(150, 0.85, seed=3), []
    reports.append(solve(problem, seconds=1, threads=2, on_progress=reports.append))
    assert [verify(problem, report) for report in reports] == [[]] * len(reports)
    ranks = [(report.idle_slots, report.level_cost, -report.lower_bound) for report in reports]
    assert ranks == sorted(ranks, reverse=True)


def test_stations_that_clash_force_idle_slots_that_no_single_one_does():
    # Around each of the ten "a" units with "b" lie slots that no other unit may take.
    demands = [
        Demand(Unit("both", {"a", "b"}), 10),
        *(Demand(Unit(own, {own}), 10) for own in "ab"),
    ]
    problem = Problem(demands, [ratio("a", 1, 2), ratio("b", 1, 2)])
    assert chains_for(problem).fewest_slots == 39
    solution = solve(problem, work_limit=2)
    assert (solution.idle_slots, solution.idle_lower_bound) == (10, 10)


def test_rules_too_wide_for_an_automaton_are_kept_and_priced():
    problem = day(
        120, 0.9, seed=4, rules=[ratio("a", 16, 24), ratio("b", 10, 30), ratio("c", 1, 3)]
    )
    solution = solve(problem, work_limit=1.5)
    assert verify(problem, solution) == []
    assert solution.idle_slots == solution.idle_lower_bound
    assert solution.lower_bound > 0.9 * solution.level_cost


def test_without_any_time_the_answer_is_the_greedy_one():
    problem = day(300, 1.1, seed=5)
    solution = solve(problem, seconds=0)
    assert verify(problem, solution) == []
    assert solution.slots == greedy(problem).slots


def test_a_start_is_never_made_worse():
    problem = day(100, 0.9, seed=6)
    start = solve(problem, work_limit=1)
    assert start.level_cost != greedy(problem).level_cost
    solution = improved(problem, Budget(0.05, counts_work=True), start=start.slots)
    assert (solution.idle_slots, solution.level_cost) <= (start.idle_slots, start.level_cost)


def test_equal_units_take_their_slots_in_the_order_of_their_demands():
    problem = Problem(
        [Demand(Unit("van"), 2), Demand(Unit("van", {"unread"})), Demand(Unit("van"))]
    )
    assert solve(problem).slots == (0, 0, 1, 2)


def test_no_units_make_an_empty_sequence():
    solution = solve(Problem([Demand(Unit("van"), 0)], RULES))
    assert (solution.slots, solution.status) == ((), "optimal")


def test_an_overload_blocks_where_no_slot_may_be_idle():
    problem = Problem([Demand(Unit("van", {"a"}), 3), Demand(Unit("car"))], RULES, allow_idle=False)
    with pytest.raises(BlockedError) as blocked:
        solve(problem, work_limit=1)
    assert (blocked.value.conflict.rules, blocked.value.conflict.proven) == (("a",), True)


def test_an_error_in_the_progress_callback_ends_the_run(monkeypatch):
    monkeypatch.setattr("solver.incumbent.SECONDS_BETWEEN_REPORTS", -1)
    problem, budget, reports = day(150, 0.85, seed=2), Budget(20, threads=2), []

    def refuse(solution):
        reports.append(solution)
        if len(reports) == 2:
            raise KeyError("callback")

    with pytest.raises(KeyError, match="callback"):
        improved(problem, budget, refuse)
    assert len(reports) == 2


@pytest.mark.parametrize(
    "limit", [{"seconds": -1}, {"seconds": math.nan}, {"work_limit": math.inf}, {"threads": 0}]
)
def test_a_meaningless_limit_is_named(limit):
    with pytest.raises(ValueError, match=next(iter(limit))):
        solve(paper_example(), **limit)


def test_earlier_rounds_do_not_use_up_the_time_that_highs_is_given():
    limit = Limit(np.array([1]), np.array([0]), np.array([14]), np.array([14]))
    program = Master(np.array([0, 14]), np.arange(14.0), 14, [limit])
    program.add_arcs(np.repeat(range(14), 14), np.tile(range(14), 14))
    budget = Budget(1000)
    for _ in range(10):
        used = program._highs.getRunTime()
        assert program.solve(budget)
    assert program._highs.getOptions().time_limit - used >= budget.left


@pytest.mark.parametrize(("at_most", "of", "quantity"), [(1, 1000, 25), (1999, 2000, 2100)])
def test_a_rule_whose_automaton_would_fill_the_memory_gets_none(at_most, of, quantity):
    problem = Problem([Demand(Unit("a", {"a"}), quantity)], [ratio("a", at_most, of)])
    assert automata.fullest_first(chains_for(problem)) == []
    assert verify(problem, solve(problem, work_limit=0.05)) == []


def test_the_work_on_a_proof_ends_once_another_task_has_used_up_its_share():
    chains, budget = chains_for(day(40, 0.6, seed=1)), Budget(1000, counts_work=True)
    context = Context(chains, Incumbent(chains.instance, 40, Budget(0)))
    context.incumbent.offer(chains.classes(complete(chains)))
    coupling = Coupling(chains.stations, automata.group_stations(chains, 100))
    cooling = Cooling(context, coupling, context.slot_count, budget)
    steps, stage_count = levelling.raise_bound(cooling), None
    # Cooling is over when a dozen steps bring no further stage.
    while stage_count != len(cooling.stages):
        stage_count = len(cooling.stages)
        assert len(list(islice(steps, 12))) == 12
    budget.charge(0.95 * budget.left)
    assert len(list(islice(steps, 50))) <= 1


def test_a_line_with_room_comes_close_to_its_best_within_the_first_bit_of_work(monkeypatch):
    monkeypatch.setattr("solver.incumbent.SECONDS_BETWEEN_REPORTS", -1)
    problem, budget, costs = day(100, 0.6, seed=2), Budget(5, counts_work=True), []

    def note(solution):
        costs.append(solution.level_cost)
        if budget.spent > 0.06:
            costs.pop()
            budget.stop()

    improved(problem, budget, note)
    best = improved(problem, Budget(2, counts_work=True))
    assert greedy(problem).level_cost > 1.5 * best.level_cost
    assert costs[-1] < 1.02 * best.level_cost


def test_a_run_says_what_it_did_and_its_automata_lift_the_bound_above_the_program():
    solution = improved(day(80, 0.8, seed=1), Budget(2, counts_work=True))
    search, program = (figures(solution)[name] for name in ("column generation", "linear program"))
    assert min(search["rounds"], search["columns"], search["beam_passes"]) > 0
    assert search["bound"] == pytest.approx(solution.lower_bound)
    assert (program["solved"], program["skipped"]) == (True, False)
    assert program["bound"] == pytest.approx(converged_bound(day(80, 0.8, seed=1)), rel=1e-5)
    assert solution.lower_bound > 1.02 * program["bound"]


def test_a_program_that_is_too_large_for_the_time_is_reported_as_skipped():
    solution = improved(day(400, 0.7, seed=1), Budget(0.2, counts_work=True))
    assert figures(solution)["linear program"] == {"skipped": True, "solved": False}


def test_an_option_that_highs_refuses_is_named():
    with pytest.raises(RuntimeError, match="refuses the option solver = none such"):
        highs.new_highs(solver="none such")
