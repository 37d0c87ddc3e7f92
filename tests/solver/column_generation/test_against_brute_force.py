import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import solve, verify
from solver.budget import Budget
from solver.column_generation import automata, beam, greedy, idle_bound
from solver.column_generation.coupling import Coupling
from solver.column_generation.crossover import crossover
from solver.column_generation.linear_bound import linear_bounds
from solver.column_generation.relaxation import Relaxation
from solver.verifier import level_cost, violations
from tests.solver.column_generation.brute import (
    chains_for,
    optimum,
    problems,
    sequence_of,
    sequences,
    slots_of,
)

quickly = settings(max_examples=40, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 99)


def work():
    return Budget(5.0, counts_work=True)


@quickly
@given(problems())
def test_small_problems_are_solved_and_no_report_on_the_way_is_untrue(problem):
    idle_slots, cost = optimum(problem)
    reports = []
    solution = solve(problem, work_limit=2.0, on_progress=reports.append)
    assert (solution.status, solution.idle_slots) == ("optimal", idle_slots)
    assert solution.level_cost == pytest.approx(cost)
    for report in [*reports, solution]:
        assert verify(problem, report) == []
        assert report.idle_lower_bound <= idle_slots
        assert report.idle_slots > idle_slots or report.lower_bound <= cost + 1e-6


@quickly
@given(problems(), st.sampled_from(["one automaton", "one for each rule", "windows"]), seeds)
def test_any_multipliers_give_true_bounds_and_an_uncut_beam_the_optimum(problem, grouping, seed):
    idle_slots, cost = optimum(problem)
    chains = chains_for(problem)
    stations = list(range(chains.stations.count))
    groups = {
        "one automaton": [stations],
        "one for each rule": [[station] for station in stations] or [[]],
        "windows": [stations[2:]],
    }[grouping]
    coupling = Coupling(chains.stations, [automata.grow(chains, group, 10**6) for group in groups])
    segment = chains.segment(problem.unit_count + idle_slots)
    relaxation = Relaxation(segment, coupling, work())
    multipliers = np.random.default_rng(seed).normal(
        size=(segment.slot_count, coupling.column_count)
    )
    assert relaxation.bound(multipliers)[0] <= cost + 1e-6

    to_go = relaxation.cost_to_go(multipliers, 0.0, segment.slot_count)
    uncut = beam.search(segment, coupling, to_go, 5000, work(), ceiling=cost + 1e-6)
    assert uncut.complete
    assert uncut.lowest_cut == np.inf
    assert violations(problem, slots_of(chains, uncut.sequence)) == []
    assert level_cost(problem, slots_of(chains, uncut.sequence)) == pytest.approx(cost)

    narrow = beam.search(segment, coupling, to_go, 1, work())
    found = segment.cost(narrow.sequence) if narrow.complete else np.inf
    assert min(found, narrow.lowest_cut) <= cost + 1e-6


@quickly
@given(problems())
def test_the_linear_program_and_the_idle_bound_stay_below_the_optimum(problem):
    idle_slots, cost = optimum(problem)
    chains = chains_for(problem)
    segment = chains.segment(problem.unit_count + idle_slots)
    assert max(linear_bounds(chains.instance, segment.slot_count, work()), default=0) <= cost + 1e-6
    automaton = automata.grow(chains, range(chains.stations.count), 10**6)
    lengths = idle_bound.fewest_slots(chains, automaton, len(greedy.complete(chains)), work())
    assert max([chains.fewest_slots, *lengths]) <= segment.slot_count


@quickly
@given(problems(), seeds)
def test_crossing_two_sequences_gives_a_valid_one_no_worse_than_either(problem, seed):
    slot_count = problem.unit_count + optimum(problem)[0]
    valid, chains = list(sequences(problem, slot_count)), chains_for(problem)
    pair = [valid[index] for index in np.random.default_rng(seed).integers(len(valid), size=2)]
    slots = slots_of(
        chains, crossover(chains.segment(slot_count), *(sequence_of(chains, own) for own in pair))
    )
    assert violations(problem, slots) == []
    assert level_cost(problem, slots) <= min(level_cost(problem, own) for own in pair) + 1e-9


@quickly
@given(problems(), st.booleans(), st.integers(0, 3), st.integers(0, 3))
def test_a_segment_is_sequenced_as_well_as_its_neighbours_allow(problem, wide, start, kept):
    slot_count = problem.unit_count + optimum(problem)[0]
    chains = chains_for(problem)
    valid = [sequence_of(chains, slots) for slots in sequences(problem, slot_count)]
    start = min(start, slot_count - 1)
    stop = max(start + 1, slot_count - kept)
    before, after = valid[0][:start], valid[0][stop:]
    segment = chains.segment(slot_count)
    part, _ = segment.between(before, after)
    members = [] if wide else range(chains.stations.count)
    coupling = Coupling(chains.stations, [automata.grow(chains, members, 10**6)])
    multipliers = np.zeros((part.slot_count, coupling.column_count))
    to_go = Relaxation(part, coupling, work()).cost_to_go(multipliers, 1.0, slot_count)
    found = np.concatenate(
        (before, beam.search(part, coupling, to_go, 5000, work()).sequence, after)
    )
    rivals = [own for own in valid if (own[:start] == before).all() and (own[stop:] == after).all()]
    assert violations(problem, slots_of(chains, found)) == []
    assert segment.cost(found) == pytest.approx(min(map(segment.cost, rivals)))
