"""The second pricing problem: the cheapest string of letters that an automaton accepts."""

import math

import numpy as np

from solver.arrays import Flags, Floats, Integers
from solver.column_generation.automata import Transitions
from solver.compiled import kernel

_SMALLEST_SUM = 1e-100
_SMALLEST_EXPONENT = -300.0


@kernel
def hard_cost_to_go(transitions: Transitions, costs: Floats, to_go: Floats) -> None:
    """Fill `to_go` by slot and state, backwards from its last row."""
    start, letter, target = transitions
    for slot in range(len(costs) - 1, -1, -1):
        cost, later = costs[slot], to_go[slot + 1]
        for state in range(len(start) - 1):
            least = np.inf
            for arc in range(start[state], start[state + 1]):
                least = min(least, cost[letter[arc]] + later[target[arc]])
            to_go[slot, state] = least


@kernel
def cheapest_string(transitions: Transitions, cost: Floats, to_go: Floats) -> Integers:
    """Read the letters off a table, from state 0, where each costs the same in every slot."""
    start, letter, target = transitions
    letters, state = np.empty(len(to_go) - 1, np.int64), np.int64(0)
    for slot in range(len(letters)):
        least = np.inf
        for arc in range(start[state], start[state + 1]):
            total = cost[letter[arc]] + to_go[slot + 1, target[arc]]
            if total < least:
                least, letters[slot], state = total, letter[arc], np.int64(target[arc])
    return letters


@kernel
def _weigh(costs: Floats, temperature: float, weights: Floats) -> float:
    least = 1e200
    for index in range(len(costs)):
        least = min(least, costs[index])
    for index in range(len(costs)):
        exponent = (least - costs[index]) / temperature
        weights[index] = math.exp(exponent) if exponent > _SMALLEST_EXPONENT else 0.0
    return least


@kernel
def soft_cost_to_go(
    transitions: Transitions, costs: Floats, temperature: float, live: Flags, to_go: Floats
) -> None:
    """Like `hard_cost_to_go` with soft minima, over the states that are `live` in each slot."""
    start, letter, target = transitions
    letter_weight, state_weight = np.empty(costs.shape[1]), np.empty(len(start) - 1)
    for slot in range(len(costs) - 1, -1, -1):
        cost, later = costs[slot], to_go[slot + 1]
        base = _weigh(cost, temperature, letter_weight) + _weigh(later, temperature, state_weight)
        for state in range(len(start) - 1):
            if not live[slot, state]:
                to_go[slot, state] = np.inf
                continue
            total, least = 0.0, base
            for arc in range(start[state], start[state + 1]):
                total += letter_weight[letter[arc]] * state_weight[target[arc]]
            if total < _SMALLEST_SUM:
                # The weights that the slot shares have run out of range for this state.
                total, least = 0.0, np.inf
                for arc in range(start[state], start[state + 1]):
                    least = min(least, cost[letter[arc]] + later[target[arc]])
                for arc in range(start[state], start[state + 1]):
                    excess = cost[letter[arc]] + later[target[arc]] - least
                    if excess < 30 * temperature:
                        total += math.exp(-excess / temperature)
            to_go[slot, state] = least - temperature * math.log(total) if total > 0 else np.inf


@kernel
def expected_letters(
    transitions: Transitions,
    costs: Floats,
    temperature: float,
    to_go: Floats,
    first_state: int,
    letters: Floats,
    visited: Flags,
) -> None:
    """Add up the chance of each letter in each slot, and note the states that are visited."""
    start, letter, target = transitions
    letter_weight, state_weight = np.empty(costs.shape[1]), np.empty(len(start) - 1)
    mass, next_mass = np.zeros(len(start) - 1), np.zeros(len(start) - 1)
    mass[first_state] = 1.0
    for slot in range(len(costs)):
        cost, later, chance = costs[slot], to_go[slot + 1], letters[slot]
        base = _weigh(cost, temperature, letter_weight) + _weigh(later, temperature, state_weight)
        for state in range(len(start) - 1):
            own, mass[state] = mass[state], 0.0
            visited[slot, state] = own > 1e-7
            if own < 1e-10:
                continue
            exponent = (to_go[slot, state] - base) / temperature
            shared = exponent < 200.0
            if shared:
                own *= math.exp(exponent)
            for arc in range(start[state], start[state + 1]):
                if shared:
                    flow = own * letter_weight[letter[arc]] * state_weight[target[arc]]
                else:
                    excess = cost[letter[arc]] + later[target[arc]] - to_go[slot, state]
                    flow = own * math.exp(-excess / temperature) if excess < 30 * temperature else 0
                next_mass[target[arc]] += flow
                chance[letter[arc]] += flow
        mass, next_mass = next_mass, mass


@kernel
def count_sampled_letters(
    transitions: Transitions,
    costs: Floats,
    temperature: float,
    to_go: Floats,
    first_state: int,
    counts: Floats,
) -> None:
    """Draw strings by their soft weights, and count their letters by string and block of slots."""
    start, letter, target = transitions
    chance = np.uint64(1)
    for sample in range(len(counts)):
        state = np.int64(first_state)
        for slot in range(len(costs)):
            chance = chance * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            left, own = float(chance >> np.uint64(11)) / 2.0**53, to_go[slot, state]
            for arc in range(start[state], start[state + 1]):
                excess = costs[slot, letter[arc]] + to_go[slot + 1, target[arc]] - own
                if excess < 30 * temperature:
                    left -= math.exp(-excess / temperature)
                    if left < 1e-9:
                        counts[sample, slot * counts.shape[1] // len(costs), letter[arc]] += 1
                        state = np.int64(target[arc])
                        break
