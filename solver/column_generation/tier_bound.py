"""Lower bounds on the soft tiers, from their maximum ratios.

An automaton over some of a tier's ratios pays for each use that comes early. Column generation
over its strings bounds what those ratios cost together. Groups that share no soft rule add up.
"""

import math
from collections.abc import Iterator

import numpy as np

from solver import parameters
from solver.arrays import Floats
from solver.bounds.tiers import tier_bounds
from solver.budget import Budget
from solver.column_generation.automata import Automaton, fullest_first, grow
from solver.column_generation.chains import Chains
from solver.column_generation.stations import station_of
from solver.column_generation.string_master import StringMaster
from solver.column_generation.string_pricing import cheapest_string, hard_cost_to_go
from solver.incumbent import Incumbent, meets
from solver.instance import HARD
from solver.workers import Task


def raise_tier_bounds(incumbent: Incumbent, budget: Budget) -> Task:
    instance, slot_count = incumbent.instance, len(incumbent.valid_sequence)
    tiers = [_Tier(incumbent, own, slot_count) for own in range(HARD + 1, instance.tier_count)]
    for tier in tiers:
        for cells, leaders in parameters.TIER_BOUND_AUTOMATA:
            size = min(int(cells / slot_count), parameters.LARGEST_BOUND_AUTOMATON)
            yield from tier.price_groups(size, leaders, budget)


class _Tier:
    def __init__(self, incumbent: Incumbent, tier: int, slot_count: int) -> None:
        self._incumbent, self._tier, self._slot_count = incumbent, tier, slot_count
        instance, stations = incumbent.instance, []
        terms = [term for term in instance.terms(slot_count) if term.tier == tier]
        self._constant, self._terms, idle = 0.0, [], np.full(slot_count, instance.idle)
        for rule in sorted(instance.problem.rules, key=lambda rule: rule.hard):
            is_read = rule.hard or instance.tier_of(rule) == tier
            station = station_of(instance, rule, slot_count) if is_read else None
            if station and station.binds and station.at_most:
                stations.append(station)
                self._terms.append([term for term in terms if term.rule is rule and not rule.hard])
                terms = [term for term in terms if term.rule is not rule or rule.hard]
                # The earlier slots may overload windows by themselves.
                self._constant += sum(float(term.cost(idle)) for term in self._terms[-1])
        self._constant += tier_bounds(instance, terms, slot_count)[tier]
        self._chains = Chains(instance, stations)
        self._soft = set(np.flatnonzero(self._chains.stations.weights).tolist())
        self._alone = np.array(list(map(self._bound_alone, range(len(stations)))))
        self._gains: dict[frozenset[int], float] = {}
        """By group of stations: how far its bound lies above those of its stations alone."""
        self._report()

    def _bound_alone(self, station: int) -> float:
        """Every H-th use wants a gap of N slots, and what the horizon lacks for that is paid."""
        chains, stations = self._chains, self._chains.stations
        demand, at_most = stations.demand(chains.counts)[station], stations.at_most[station]
        later = np.arange(min(at_most, demand))
        rounds, rank = np.divmod(demand - 1 - later, at_most)
        wanted = chains.first_waits[stations.own(station)][rank] + rounds * stations.of[station]
        lacking = np.maximum(wanted + later + 1 - self._slot_count, 0)
        return float(stations.weights[station] * lacking.sum())

    def _report(self) -> None:
        bound, taken = self._constant + self._alone.sum(), set[int]()
        for group in sorted(self._gains, key=self._gains.__getitem__, reverse=True):
            if not group & taken:
                bound, taken = bound + self._gains[group], taken | (group & self._soft)
        self._incumbent.raise_tier_bound(self._slot_count, self._tier, float(bound))

    def price_groups(self, size: int, leaders: int, budget: Budget) -> Task:
        """Build a group around each of the fullest soft stations in turn."""
        chains, incumbent, fullest = self._chains, self._incumbent, fullest_first(self._chains)
        for leader in [own for own in fullest if own in self._soft][:leaders]:
            if len(sequence := incumbent.valid_sequence) != self._slot_count:
                return
            if incumbent.tier_is_least(self._tier):
                return
            automaton = grow(chains, [leader, *(own for own in fullest if own != leader)], size)
            budget.charge(1e-3 + 3e-7 * size)
            yield
            group, members = frozenset(automaton.members), list(automaton.members)
            if len(group) < 2 or any(group <= earlier for earlier in self._gains):
                continue
            known = sum(float(term.cost(sequence)) for own in group for term in self._terms[own])
            alone = self._alone[members].sum()
            self._gains[group] = 0.0
            for bound in least_cost(chains, automaton, self._slot_count, alone, known, budget):
                self._gains[group] = bound - alone
                budget.statistics.add("tier bound", rounds=1)
                self._report()
                yield


def least_cost(
    chains: Chains,
    automaton: Automaton,
    slot_count: int,
    bound: float,
    known: float,
    budget: Budget,
) -> Iterator[float]:
    """Yield bounds, one a round, on a cost that lies between `bound` and `known`."""
    stations, letters = chains.stations, automaton.transitions.letter
    uses = stations.uses[np.unique(automaton.letter_of_chain, return_index=True)[1]]
    weights = uses * np.where(
        np.isin(range(stations.count), automaton.members), stations.weights, 0
    )
    penalties = (automaton.waits[:, stations.wait_start[:-1]] @ weights.T)[
        automaton.next_state >= 0
    ]
    # The kernels price letters, so each pair of a letter and a penalty becomes a letter.
    pairs, numbers = np.unique(penalties * len(uses) + letters, return_inverse=True)
    penalty, letter = np.divmod(pairs, len(uses))
    transitions = automaton.transitions._replace(letter=numbers.astype(np.uint32))
    master = StringMaster(chains, automaton, known, np.zeros(len(uses)))
    to_go = np.zeros((slot_count + 1, automaton.state_count))
    for values in master.duals():
        if meets(master.value, bound):
            return
        costs: Floats = penalty - values[letter]
        hard_cost_to_go(transitions, np.tile(costs, (slot_count, 1)), to_go)
        budget.charge(1e-3 + 1e-9 * automaton.size * slot_count)
        proven = to_go[0, 0] + (values * master.demand).sum()
        bound = max(bound, math.ceil(proven - 1e-6 - 1e-10 * slot_count * np.abs(costs).max()))
        yield bound
        string = cheapest_string(transitions, costs, to_go)
        master.add(letter[string], penalty[string].sum(), values, proven)
