"""Beam search: build sequences slot by slot, keeping the states that the duals rate best."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Integers
from solver.budget import Budget
from solver.column_generation import beam_step
from solver.column_generation.context import METHOD
from solver.column_generation.coupling import Coupling
from solver.column_generation.relaxation import CostToGo
from solver.column_generation.segment import Segment
from solver.parameters import BEAM_BYTES


class Outcome(NamedTuple):
    sequence: Integers
    """The best sequence, or the best start of one if the beam died or the budget ran out."""
    complete: bool
    lowest_cut: float
    """No sequence that was passed over has a start with a lower score."""


def seconds_per_state(coupling: Coupling) -> float:
    stations = coupling.stations
    columns = len(stations.uses) * (1 + len(coupling.automata)) + 3 * stations.count
    return 9e-8 + 3e-9 * (columns + 4 * int(stations.at_most[coupling.wide].sum()))


def widest(segment: Segment, coupling: Coupling, seconds: float) -> int:
    """The widest beam that fits the time and the memory."""
    per_state = 4 * segment.slot_count + 24 * len(segment.counts) + 8 * len(segment.first_waits)
    in_time = seconds / (seconds_per_state(coupling) * segment.slot_count)
    return max(1, int(min(in_time, BEAM_BYTES / (per_state + 124))))


def search(
    segment: Segment,
    coupling: Coupling,
    to_go: CostToGo,
    width: int,
    budget: Budget,
    ceiling: float = np.inf,
) -> Outcome:
    rules, first_row = _rules(segment, coupling), _first_row(segment, coupling)
    budget.statistics.add(METHOD, beam_passes=1)
    choices = len(segment.stations.uses)
    rows, costs = np.empty((2, width, len(first_row)), np.int32), np.zeros((2, width))
    rows[0, 0] = first_row
    moves = np.empty((segment.slot_count, width), np.int32)
    room = width * choices + 1
    candidates = beam_step.Candidates(np.empty(room), *np.empty((2, room), np.int32))
    slot, size, span, lowest_cut = 0, 1, 1.0, np.inf
    while size and slot < segment.slot_count:
        if budget.exhausted:
            return Outcome(beam_step.trace(moves, choices, slot, 0), False, -np.inf)
        slot, size, span, cut, done = beam_step.advance(
            rules, to_go, segment.may_end_idle, float(ceiling), rows, costs, moves, candidates,
            slot, size, span, 100_000,
        )  # fmt: skip
        lowest_cut = min(lowest_cut, cut)
        budget.charge(1e-4 + done * seconds_per_state(coupling))
    best = int(costs[slot % 2, :size].argmin()) if size else 0
    return Outcome(beam_step.trace(moves, choices, slot, best), size > 0, lowest_cut)


def _rules(segment: Segment, coupling: Coupling) -> beam_step.Rules:
    stations = segment.stations
    group_of = np.full(stations.count, -1)
    for group, automaton in enumerate(coupling.automata):
        group_of[list(automaton.members)] = group
    first_wait_column = len(segment.counts) + len(coupling.automata) + stations.count + 1
    return beam_step.Rules(
        stations.at_most,
        stations.of,
        stations.wait_start,
        stations.uses.astype(np.int64),
        coupling.next_state,
        coupling.chain_transitions,
        coupling.waits,
        group_of,
        coupling.wide,
        np.cumsum([first_wait_column, *stations.at_most[coupling.wide]]),
        segment.last_waits,
    )


def _first_row(segment: Segment, coupling: Coupling) -> Integers:
    stations = segment.stations
    states = [automaton.state_with(segment.first_waits) for automaton in coupling.automata]
    units = segment.chain_start[:-1] + np.arange(len(segment.counts))
    left = stations.demand(segment.counts), [segment.idle_slots]
    waits = (segment.first_waits[stations.own(station)] for station in coupling.wide)
    return np.concatenate((units, states + coupling.state_start[:-1], *left, *waits))
