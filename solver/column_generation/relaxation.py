"""The Lagrangian relaxation in which chains and automata choose their slots independently."""

from typing import NamedTuple

import numpy as np

from solver import parameters
from solver.arrays import Flags, Floats, Integers
from solver.budget import Budget
from solver.column_generation import chain_pricing, string_pricing
from solver.column_generation.chain_pricing import Bands
from solver.column_generation.context import METHOD
from solver.column_generation.coupling import Coupling
from solver.column_generation.segment import Segment

_CLOSED = 1e9
"""What a chain pays for a slot in which a unit of another one is pinned."""


class CostToGo(NamedTuple):
    """Estimates of the cost to come. With temperature 0 and all slots open they are bounds."""

    chain_start: Integers
    ideals: Floats
    bands: Bands
    unit_to_go: Floats
    state_to_go: Floats
    window_to_go: Floats
    """By wide rule and slot: the multipliers of the windows that end there or later."""
    idle_to_go: Floats


class Relaxation:
    """Soft values are taken over a restricted set of arcs, which `reprice` keeps up to date."""

    def __init__(
        self, segment: Segment, coupling: Coupling, budget: Budget, support: Integers | None = None
    ) -> None:
        self.segment, self.coupling, self._budget = segment, coupling, budget
        slot_count, automata = segment.slot_count, coupling.automata
        self._may_idle, counts = segment.open_slots[-1], [*segment.counts, segment.idle_slots]
        letters = [np.bincount(automaton.letter_of_chain, counts) for automaton in automata]
        self.density = np.concatenate(letters) / slot_count
        is_open = coupling.loads(segment.open_slots.astype(np.float64))[:, : len(self.density)] > 0
        self._closed = np.where(is_open & (self.density > 0), 0.0, np.inf)
        self._surcharges = np.where(segment.open_slots, 0.0, _CLOSED)
        self._first_states = [automaton.state_with(segment.first_waits) for automaton in automata]
        self._to_go = [np.empty((slot_count + 1, automaton.state_count)) for automaton in automata]
        for automaton, to_go in zip(automata, self._to_go, strict=True):
            to_go[-1] = np.where(automaton.states_within(segment.last_waits), 0.0, np.inf)
        self._all_states: list[Flags] = [np.ones(to_go.shape, np.bool_) for to_go in self._to_go]
        self._live = self._all_states
        self._visited: list[Flags] = [states.copy() for states in self._all_states]
        self._live_share = 1.0
        waits = [segment.first_waits[segment.stations.own(station)] for station in coupling.wide]
        self._room = [np.searchsorted(own, np.arange(slot_count), "right") for own in waits]
        self.support = np.tile(np.rint(segment.ideals).astype(np.int64), (2, 1))
        """The first and the last slot that each unit took with some chance, when last priced."""
        if support is not None:
            self.support[:] = support
        self._bands = self._bands_around(self.support, 0)

    @property
    def work_of_bound(self) -> float:
        return 1e-9 * len(self.support[0]) * self.segment.slot_count

    def value(self, multipliers: Floats, temperature: float) -> tuple[float, Floats]:
        """The soft value and its gradient."""
        segment, coupling = self.segment, self.coupling
        prices = coupling.prices(multipliers)
        value, _, chance = self._price_chains(prices, self._bands, temperature)
        flow = np.zeros_like(prices)
        chain_pricing.expected_flow(segment.chain_start, self._bands, chance, flow, self.support)
        if segment.idle_slots:
            gain, flow[-1] = _soft_gain(np.where(self._may_idle, -prices[-1], -np.inf), temperature)
            value -= gain.sum()
        gradient = coupling.loads(flow)
        for group, columns in enumerate(coupling.columns):
            strings, letters = self._price_strings(group, multipliers, temperature)
            value += strings
            gradient[:, columns] -= letters
        for column, station in enumerate(coupling.wide, coupling.letter_count):
            room = self._room[column - coupling.letter_count]
            width = segment.stations.of[station]
            gain, share = _soft_gain(multipliers[:, column], temperature / width)
            value -= (gain * room).sum()
            gradient[:, column] -= share * room
        self._budget.charge(3e-4 + 2e-8 * multipliers.size)
        return value, gradient

    def reprice(self, multipliers: Floats, temperature: float, slots: Integers) -> None:
        """Open the arcs near those in use and near the given slot of each unit; close the rest."""
        wanted = np.array([np.minimum(self.support[0], slots), np.maximum(self.support[1], slots)])
        old, new = self._bands, self._bands_around(wanted, 6 + int(1.5 * temperature**0.5))
        self._bands, opened = new, np.maximum([old.first - new.first, new.last - old.last], 0)
        self._budget.statistics.add(METHOD, rounds=1, columns=int(opened.sum()))
        if self._live_share < 0.7 or temperature < 30:
            self._live, self._live_share = self._all_states, 1.0
            for group in range(len(self._live)):
                self._price_strings(group, multipliers, 2 * temperature + 0.5)
            self._live = [visited.copy() for visited in self._visited]
            self._live_share = float(self._live[0].mean())

    def bound(self, multipliers: Floats) -> tuple[float, Integers]:
        """A lower bound on the level cost, and the slots that the chains would take."""
        segment, prices = self.segment, self.coupling.prices(multipliers)
        slots = np.empty(len(segment.ideals), np.int64)
        value = chain_pricing.cheapest_paths(
            segment.chain_start, segment.ideals, segment.limits, prices + self._surcharges, slots
        )
        self._budget.charge(self.work_of_bound)
        return value + self.bound_of_rules(multipliers, prices), slots

    def bound_of_rules(self, multipliers: Floats, prices: Floats) -> float:
        """All of the bound but what the units pay."""
        value = np.minimum(prices[-1], 0)[self._may_idle].sum()
        for group, first_state in enumerate(self._first_states):
            value += self._strings_to_go(group, multipliers, 0.0)[0, first_state]
        for column, room in enumerate(self._room, self.coupling.letter_count):
            value -= (np.maximum(multipliers[:, column], 0) * room).sum()
        return float(value - rounding_margin(multipliers))

    def cost_to_go(
        self, multipliers: Floats, temperature: float, leeway: int = parameters.BEAM_LEEWAY
    ) -> CostToGo:
        """For a beam search that may move units `leeway` slots beyond their support."""
        prices, bands = self.coupling.prices(multipliers), self._bands_around(self.support, leeway)
        _, units, _ = self._price_chains(prices, bands, temperature)
        live, self._live = self._live, self._all_states
        states = [self._strings_to_go(own, multipliers, temperature) for own in range(len(live))]
        self._live = live
        windows = _from_here_on(np.maximum(multipliers[:, self.coupling.letter_count :].T, 0))
        idle = _from_here_on(np.where(self._may_idle, np.minimum(prices[-1], 0), 0))
        chains = self.segment.chain_start, self.segment.ideals
        return CostToGo(*chains, bands, units, np.hstack(states), windows, idle)

    def letter_covariance(self, multipliers: Floats, temperature: float) -> Floats:
        """How freely the automata vary their mix, per slot, where `value` was last taken."""
        coupling, slot_count = self.coupling, self.segment.slot_count
        blocks = 1 + slot_count // 50
        samples = 4 + 128 // blocks
        covariance = np.zeros((coupling.letter_count, coupling.letter_count))
        for group, columns in enumerate(coupling.columns):
            transitions, first = coupling.automata[group].transitions, self._first_states[group]
            costs = self._letter_costs(group, multipliers)
            counts = np.zeros((samples, blocks, costs.shape[1]))
            string_pricing.count_sampled_letters(
                transitions, costs, temperature, self._to_go[group], first, counts
            )
            self._budget.charge(5e-4 + 4e-8 * samples * slot_count)
            counts -= counts.mean(axis=0)
            covariance[columns, columns] = np.einsum("sta,stb->ab", counts, counts) / (samples - 1)
        return covariance / slot_count

    def _bands_around(self, support: Integers, leeway: int) -> Bands:
        first, last = support[0] - leeway, support[1] + leeway
        return chain_pricing.make_bands(self.segment.chain_start, first, last, self.segment.limits)

    def _price_chains(
        self, prices: Floats, bands: Bands, temperature: float
    ) -> tuple[float, Floats, Floats]:
        segment, prices = self.segment, prices + self._surcharges
        to_go, chance = np.empty(bands.offset[-1]), np.empty(bands.offset[-1])
        value = chain_pricing.cost_to_go(
            segment.chain_start, segment.ideals, prices, bands, temperature, to_go, chance
        )
        self._budget.charge(1.5e-8 * len(to_go))
        return value, to_go, chance

    def _letter_costs(self, group: int, multipliers: Floats) -> Floats:
        columns = self.coupling.columns[group]
        return self._closed[:, columns] - multipliers[:, columns]

    def _strings_to_go(self, group: int, multipliers: Floats, temperature: float) -> Floats:
        automaton, to_go = self.coupling.automata[group], self._to_go[group]
        costs = self._letter_costs(group, multipliers)
        if temperature > 0:
            live = self._live[group]
            string_pricing.soft_cost_to_go(automaton.transitions, costs, temperature, live, to_go)
        else:
            string_pricing.hard_cost_to_go(automaton.transitions, costs, to_go)
        self._budget.charge(1.5e-9 * automaton.size * len(costs) * (0.3 + self._live_share))
        return to_go

    def _price_strings(
        self, group: int, multipliers: Floats, temperature: float
    ) -> tuple[float, Floats]:
        to_go = self._strings_to_go(group, multipliers, temperature)
        costs, first = self._letter_costs(group, multipliers), self._first_states[group]
        letters, transitions = np.zeros_like(costs), self.coupling.automata[group].transitions
        string_pricing.expected_letters(
            transitions, costs, temperature, to_go, first, letters, self._visited[group]
        )
        return to_go[0, first], letters


def rounding_margin(multipliers: Floats) -> float:
    """More than floating point can have added to a sum over these multipliers."""
    return 1e-12 * float(np.abs(multipliers).sum())


def _soft_gain(gain: Floats, temperature: float) -> tuple[Floats, Floats]:
    """The soft maximum of `gain` and 0, and its derivative."""
    soft = np.logaddexp(0, gain / temperature)
    return temperature * soft, -np.expm1(-soft)


def _from_here_on(values: Floats) -> Floats:
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    sums[..., :-1] = np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
    return sums
