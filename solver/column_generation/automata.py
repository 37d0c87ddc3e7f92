"""Groups of ratio rules as automata that accept just the sequences that keep the hard ones."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver import parameters
from solver.arrays import Flags, Integers
from solver.column_generation.chains import Chains


class Transitions(NamedTuple):
    """Transitions, listed state by state. Unsigned, so that kernels skip the wrap-around test."""

    start: NDArray[np.uint32]
    letter: NDArray[np.uint32]
    target: NDArray[np.uint32]


@dataclass(frozen=True, eq=False)
class Automaton:
    """Chains that its own stations do not tell apart share a letter."""

    members: tuple[int, ...]
    letter_of_chain: Integers
    next_state: Integers
    """By state and letter; -1 where a rule forbids the letter."""
    waits: Integers
    """By state, laid out for all stations. Those of other stations are as short as can be."""
    own_waits: Flags

    @property
    def state_count(self) -> int:
        return len(self.next_state)

    @property
    def letter_count(self) -> int:
        return int(self.next_state.shape[1])

    @cached_property
    def transitions(self) -> Transitions:
        return transitions_of(self.next_state)

    @property
    def size(self) -> int:
        """In proportion to the time that one slot takes to price."""
        return len(self.transitions.target) + 8 * self.state_count

    def state_with(self, waits: Integers) -> int:
        return int((self.waits == waits)[:, self.own_waits].all(axis=1).argmax())

    def states_within(self, longest: Integers) -> Flags:
        return np.asarray((self.waits <= longest).all(axis=1))


def transitions_of(next_state: Integers) -> Transitions:
    states, letters = np.nonzero(next_state >= 0)
    start = np.searchsorted(states, np.arange(len(next_state) + 1))
    return Transitions(
        *(part.astype(np.uint32) for part in (start, letters, next_state[states, letters]))
    )


def group_stations(chains: Chains, size_limit: int) -> list[Automaton]:
    """Multiply rules, fullest first, into automata of bounded size. Wide rules are left out."""
    groups: list[Automaton] = []
    left = fullest_first(chains)
    while left or not groups:
        groups.append(grow(chains, left, size_limit))
        left = [station for station in left if station not in groups[-1].members]
        size_limit = max(
            size_limit // parameters.AUTOMATON_SHRINKAGE, parameters.SMALLEST_AUTOMATON
        )
    return groups


def fullest_first(chains: Chains) -> list[int]:
    """The stations whose rules are narrow enough for an automaton."""
    stations = chains.stations
    needed = stations.slots_needed(chains.first_waits, chains.counts)
    most_states = min(
        parameters.MOST_STATES_OF_A_RULE, parameters.MOST_STATES // chains.fewest_slots
    )

    def is_narrow(station: int) -> bool:
        at_most = int(stations.at_most[station])
        states = math.comb(stations.of[station], at_most)
        return states <= most_states and states * at_most <= parameters.MOST_WAITS_OF_A_RULE

    return list(filter(is_narrow, np.argsort(-needed, kind="stable").tolist()))


def grow(chains: Chains, candidates: Iterable[int], size_limit: int) -> Automaton:
    """Take the first station, and each further one with which the size stays in the limit."""
    shortest = np.array(
        [rank for most in chains.stations.at_most for rank in range(most)], np.int64
    )
    letters, stay = np.zeros(len(chains.stations.uses), np.int64), np.zeros((1, 1), np.int64)
    automaton = Automaton((), letters, stay, shortest[np.newaxis], shortest < 0)
    for station in candidates:
        most_states = size_limit // 9 if automaton.members else math.inf
        larger = _multiply(chains, automaton, station, most_states)
        if larger and (larger.size <= size_limit or not automaton.members):
            automaton = larger
    return automaton


def _single_rule(of: int, first: tuple[int, ...], is_hard: bool) -> tuple[Integers, Integers]:
    """The waits of each state, and its successors without and with a use."""
    number, states, successors = {first: 0}, [first], []
    for waits in states:
        passed = tuple(max(wait - 1, rank) for rank, wait in enumerate(waits))
        used = (*(wait - 1 for wait in waits[1:]), of - 1)
        is_full = is_hard and waits[0]
        for following in (passed,) if is_full else (passed, used):
            if number.setdefault(following, len(states)) == len(states):
                states.append(following)
        successors.append((number[passed], -1 if is_full else number[used]))
    return np.array(states, np.int64), np.array(successors, np.int64)


def _multiply(
    chains: Chains, base: Automaton, station: int, most_states: float
) -> Automaton | None:
    """The reachable part of the product with one more rule. State 0 is the horizon's first."""
    stations, own = chains.stations, chains.stations.own(station)
    of, first = int(stations.of[station]), tuple(chains.first_waits[own].tolist())
    rule_waits, rule_next = _single_rule(of, first, not stations.weights[station])
    letters, letter_of_chain = np.unique(
        2 * base.letter_of_chain + stations.uses[:, station], return_inverse=True
    )
    base_next, rule_next = base.next_state[:, letters // 2], rule_next[:, letters % 2]

    def successors(codes: Integers) -> Integers:
        first, second = base_next[codes // len(rule_waits)], rule_next[codes % len(rule_waits)]
        return np.where((first < 0) | (second < 0), -1, first * len(rule_waits) + second)

    # The spare last entry is the one that a forbidden transition, -1, looks up.
    reached = np.zeros(base.state_count * len(rule_waits) + 1, np.bool_)
    reached[-1] = True
    frontier, state_count = np.zeros(1, np.int64), 0
    while len(frontier):
        reached[frontier] = True
        state_count += len(frontier)
        if state_count > most_states:
            return None
        following = successors(frontier).ravel()
        frontier = np.unique(following[~reached[following]])
    codes = np.flatnonzero(reached[:-1])
    following = successors(codes)
    waits = base.waits[codes // len(rule_waits)]
    waits[:, own] = rule_waits[codes % len(rule_waits)]
    own_waits = base.own_waits.copy()
    own_waits[own] = True
    next_state = np.where(following < 0, -1, np.searchsorted(codes, following))
    return Automaton((*base.members, station), letter_of_chain, next_state, waits, own_waits)
