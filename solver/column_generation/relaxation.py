"""The Lagrangian relaxation in which chains and automata choose their slots independently."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Flags, Floats, Integers
from solver.budget import Budget
from solver.column_generation import chain_pricing, string_pricing
from solver.column_generation.chain_pricing import Bands
from solver.column_generation.coupling import Coupling
from solver.column_generation.horizon import Horizon


@dataclass(frozen=True, eq=False)
class Guide:
    """Estimates of the cost to come. With temperature 0 and all slots open they are bounds."""

    bands: Bands
    unit_to_go: Floats
    state_to_go: Floats
    window_to_go: Floats
    """By wide rule and slot: the multipliers of the windows that end there or later."""
    idle_to_go: Floats


class Relaxation:
    """Soft values are taken over a restricted set of arcs, which `reprice` keeps up to date."""

    def __init__(
        self, horizon: Horizon, coupling: Coupling, budget: Budget, reach: Integers | None = None
    ) -> None:
        self.horizon, self.coupling, self._budget = horizon, coupling, budget
        slot_count, automata = horizon.slot_count, coupling.automata
        self._may_idle = np.full(slot_count, horizon.idle_slots > 0)
        self._may_idle[-1] &= horizon.may_end_idle
        counts = np.append(horizon.counts, horizon.idle_slots)
        self.density = np.concatenate(
            [
                np.bincount(automaton.letter_of_pattern, counts) / slot_count
                for automaton in automata
            ]
        )
        self._closed = np.where(self.density > 0, 0.0, np.inf)
        self._first_states = [automaton.state_with(horizon.first_waits) for automaton in automata]
        self._to_go = [np.empty((slot_count + 1, automaton.state_count)) for automaton in automata]
        for automaton, to_go in zip(automata, self._to_go, strict=True):
            to_go[-1] = np.where(automaton.states_within(horizon.last_waits), 0.0, np.inf)
        self._all_states: list[Flags] = [np.ones(to_go.shape, np.bool_) for to_go in self._to_go]
        self._live = self._all_states
        self._visited: list[Flags] = [states.copy() for states in self._all_states]
        self._live_share = 1.0
        self._room = [
            np.searchsorted(
                horizon.first_waits[horizon.stations.own(station)], np.arange(slot_count), "right"
            )
            for station in coupling.wide
        ]
        self.reach = np.tile(np.rint(horizon.ideal).astype(np.int64), (2, 1))
        """The first and the last slot that each unit took with some chance, when last priced."""
        if reach is not None:
            self.reach[:] = reach
        self._bands = self._bands_around(self.reach, 0)

    @property
    def work_of_bound(self) -> float:
        return 1e-9 * self.horizon.unit_count * self.horizon.slot_count

    def value(self, multipliers: Floats, temperature: float) -> tuple[float, Floats]:
        """The soft value and its gradient."""
        horizon, coupling = self.horizon, self.coupling
        prices = coupling.prices(multipliers)
        value, _, chance = self._price_chains(prices, self._bands, temperature)
        flow = np.zeros_like(prices)
        chain_pricing.expected_flow(horizon.chain_start, self._bands, chance, flow, self.reach)
        if horizon.idle_slots:
            gain, flow[-1] = _soft_gain(np.where(self._may_idle, -prices[-1], -np.inf), temperature)
            value -= gain.sum()
        gradient = coupling.loads(flow)
        for group, columns in enumerate(coupling.columns):
            strings, letters = self._price_strings(group, multipliers, temperature)
            value += strings
            gradient[:, columns] -= letters
        for column, station in enumerate(coupling.wide, coupling.letter_count):
            room = self._room[column - coupling.letter_count]
            gain, share = _soft_gain(
                multipliers[:, column], temperature / horizon.stations.of[station]
            )
            value -= (gain * room).sum()
            gradient[:, column] -= share * room
        self._budget.charge(3e-4 + 2e-8 * multipliers.size)
        return value, gradient

    def reprice(self, multipliers: Floats, temperature: float, slots: Integers) -> None:
        """Open the arcs near those in use and near the given slot of each unit; close the rest."""
        wanted = np.array([np.minimum(self.reach[0], slots), np.maximum(self.reach[1], slots)])
        self._bands = self._bands_around(wanted, 6 + int(1.5 * temperature**0.5))
        if self._live_share < 0.7 or temperature < 30:
            self._live, self._live_share = self._all_states, 1.0
            for group in range(len(self._live)):
                self._price_strings(group, multipliers, 2 * temperature + 0.5)
            self._live = [visited.copy() for visited in self._visited]
            self._live_share = float(self._live[0].mean())

    def bound(self, multipliers: Floats) -> tuple[float, Integers]:
        """A true lower bound on the level cost, and the slots that the chains would take."""
        horizon, coupling = self.horizon, self.coupling
        prices = coupling.prices(multipliers)
        slots = np.empty(horizon.unit_count, np.int64)
        value = chain_pricing.cheapest_paths(horizon.chain_start, horizon.ideal, prices, slots)
        self._budget.charge(self.work_of_bound)
        value += np.minimum(prices[-1], 0)[self._may_idle].sum()
        for group, first_state in enumerate(self._first_states):
            value += self._strings_to_go(group, multipliers, 0.0)[0, first_state]
        for column, room in enumerate(self._room, coupling.letter_count):
            value -= (np.maximum(multipliers[:, column], 0) * room).sum()
        return value - rounding_margin(multipliers), slots

    def guide(self, multipliers: Floats, temperature: float, leeway: int) -> Guide:
        """Tables for a beam search that may move units `leeway` slots beyond their reach."""
        prices = self.coupling.prices(multipliers)
        bands = self._bands_around(self.reach, leeway)
        _, unit_to_go, _ = self._price_chains(prices, bands, temperature)
        live, self._live = self._live, self._all_states
        tables = [
            self._strings_to_go(group, multipliers, temperature) for group in range(len(live))
        ]
        self._live = live
        windows = np.maximum(multipliers[:, self.coupling.letter_count :].T, 0)
        idle = np.where(self._may_idle, np.minimum(prices[-1], 0), 0)
        return Guide(
            bands, unit_to_go, np.hstack(tables), _from_here_on(windows), _from_here_on(idle)
        )

    def letter_covariance(self, multipliers: Floats, temperature: float) -> Floats:
        """How freely the automata vary their mix, per slot, where `value` was last taken."""
        coupling, slot_count = self.coupling, self.horizon.slot_count
        stretches = 1 + slot_count // 50
        samples = 4 + 128 // stretches
        covariance = np.zeros((coupling.letter_count, coupling.letter_count))
        for group, (automaton, columns) in enumerate(
            zip(coupling.automata, coupling.columns, strict=True)
        ):
            counts = np.zeros((samples, stretches, automaton.letter_count))
            string_pricing.count_sampled_letters(
                automaton.moves,
                self._letter_costs(group, multipliers),
                temperature,
                self._to_go[group],
                self._first_states[group],
                counts,
            )
            self._budget.charge(5e-4 + 4e-8 * samples * slot_count)
            counts -= counts.mean(axis=0)
            covariance[columns, columns] = np.einsum("sta,stb->ab", counts, counts) / (samples - 1)
        return covariance / slot_count

    def _bands_around(self, reach: Integers, leeway: int) -> Bands:
        horizon = self.horizon
        return chain_pricing.make_bands(
            horizon.chain_start, reach[0] - leeway, reach[1] + leeway, horizon.slot_count
        )

    def _price_chains(
        self, prices: Floats, bands: Bands, temperature: float
    ) -> tuple[float, Floats, Floats]:
        horizon = self.horizon
        to_go, chance = np.empty(bands.offset[-1]), np.empty(bands.offset[-1])
        value = chain_pricing.cost_to_go(
            horizon.chain_start, horizon.ideal, prices, bands, temperature, to_go, chance
        )
        self._budget.charge(1.5e-8 * len(to_go))
        return value, to_go, chance

    def _letter_costs(self, group: int, multipliers: Floats) -> Floats:
        columns = self.coupling.columns[group]
        return self._closed[columns] - multipliers[:, columns]

    def _strings_to_go(self, group: int, multipliers: Floats, temperature: float) -> Floats:
        automaton, to_go = self.coupling.automata[group], self._to_go[group]
        costs = self._letter_costs(group, multipliers)
        if temperature > 0:
            live = self._live[group]
            string_pricing.soft_cost_to_go(automaton.moves, costs, temperature, live, to_go)
        else:
            string_pricing.hard_cost_to_go(automaton.moves, costs, to_go)
        self._budget.charge(1.5e-9 * automaton.size * len(costs) * (0.3 + self._live_share))
        return to_go

    def _price_strings(
        self, group: int, multipliers: Floats, temperature: float
    ) -> tuple[float, Floats]:
        to_go = self._strings_to_go(group, multipliers, temperature)
        costs, first = self._letter_costs(group, multipliers), self._first_states[group]
        letters, moves = np.zeros_like(costs), self.coupling.automata[group].moves
        string_pricing.expected_letters(
            moves, costs, temperature, to_go, first, letters, self._visited[group]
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
