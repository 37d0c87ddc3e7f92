"""Beam search: build sequences slot by slot, keeping the states that the duals rate best."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Integers
from solver.budget import Budget
from solver.column_generation import beam_step
from solver.column_generation.coupling import Coupling
from solver.column_generation.horizon import Horizon
from solver.column_generation.relaxation import Guide

LEEWAY = 40
"""How many slots further than the relaxation does a guided beam may move a unit."""
_BYTES = 200e6


@dataclass(frozen=True, eq=False)
class Outcome:
    patterns: Integers
    """The best sequence, or the best start of one if the beam died or the budget ran out."""
    complete: bool
    lowest_cut: float
    """No sequence that was passed over has a start with a lower score."""


def seconds_per_state(coupling: Coupling) -> float:
    stations = coupling.stations
    columns = len(stations.uses) * (1 + len(coupling.automata)) + 3 * stations.count
    return 9e-8 + 3e-9 * (columns + 4 * int(stations.at_most[coupling.wide].sum()))


def widest(horizon: Horizon, coupling: Coupling, seconds: float) -> int:
    """The widest beam that fits the time and the memory."""
    stations = horizon.stations
    per_state = (
        4 * horizon.slot_count + 24 * len(stations.uses) + 8 * len(horizon.first_waits) + 100
    )
    in_time = seconds / (seconds_per_state(coupling) * horizon.slot_count)
    return max(1, int(min(in_time, _BYTES / per_state)))


def search(
    horizon: Horizon,
    coupling: Coupling,
    guide: Guide,
    width: int,
    budget: Budget,
    ceiling: float = np.inf,
) -> Outcome:
    rules, first_row = _rules(horizon, coupling), _first_row(horizon, coupling)
    tables = beam_step.Tables(
        horizon.chain_start,
        horizon.ideal,
        guide.bands,
        guide.unit_to_go,
        guide.state_to_go,
        guide.window_to_go,
        guide.idle_to_go,
    )
    pattern_count = len(horizon.stations.uses)
    rows, costs = np.empty((2, width, len(first_row)), np.int32), np.zeros((2, width))
    rows[0, 0] = first_row
    moves = np.empty((horizon.slot_count, width), np.int32)
    room = width * pattern_count + 1
    candidates = beam_step.Candidates(
        np.empty(room), np.empty(room, np.int32), np.empty(room, np.int32)
    )
    slot, size, span, lowest_cut = 0, 1, 1.0, np.inf
    while size and slot < horizon.slot_count:
        if budget.exhausted:
            return Outcome(beam_step.trace(moves, pattern_count, slot, 0), False, -np.inf)
        slot, size, span, cut, done = beam_step.advance(
            rules, tables, horizon.may_end_idle, float(ceiling), rows, costs, moves, candidates,
            slot, size, span, 100_000,
        )  # fmt: skip
        lowest_cut = min(lowest_cut, cut)
        budget.charge(1e-4 + done * seconds_per_state(coupling))
    best = int(costs[slot % 2, :size].argmin()) if size else 0
    return Outcome(beam_step.trace(moves, pattern_count, slot, best), size > 0, lowest_cut)


def _rules(horizon: Horizon, coupling: Coupling) -> beam_step.Rules:
    stations = horizon.stations
    group_of = np.full(stations.count, -1)
    for group, automaton in enumerate(coupling.automata):
        group_of[list(automaton.members)] = group
    first_wait_column = len(horizon.counts) + len(coupling.automata) + stations.count + 1
    return beam_step.Rules(
        stations.at_most,
        stations.of,
        stations.wait_start,
        stations.uses.astype(np.int64),
        coupling.next_state,
        coupling.pattern_moves,
        coupling.waits,
        group_of,
        coupling.wide,
        np.cumsum([first_wait_column, *stations.at_most[coupling.wide]]),
        horizon.last_waits,
    )


def _first_row(horizon: Horizon, coupling: Coupling) -> Integers:
    stations = horizon.stations
    states = [automaton.state_with(horizon.first_waits) for automaton in coupling.automata]
    return np.concatenate(
        (
            horizon.chain_start[:-1] + np.arange(len(horizon.counts)),
            states + coupling.state_start[:-1],
            stations.demand(horizon.counts),
            [horizon.idle_slots],
            *(horizon.first_waits[stations.own(station)] for station in coupling.wide),
        )
    )
