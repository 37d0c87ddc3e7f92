"""The test mode: hold the costs that the deltas add up to against a full evaluation."""

from collections.abc import Collection

import numpy as np

from solver.instance import HARD
from solver.local_search.objective import Objective, ordinary_step
from solver.local_search.state import State
from solver.local_search.terms.order import OUT_OF_ORDER


def check_costs(objective: Objective, state: State, tiers: Collection[int]) -> None:
    sequence, costs = state.sequence, np.zeros(objective.tier_count)
    for term in objective.terms:
        weight = 1 / ordinary_step(term.primitive) if term.tier == HARD else term.weight
        costs[term.tier] += weight * term.primitive.cost(sequence)
    if objective.evenness_tier is not None:
        costs[objective.evenness_tier] += objective.instance.evenness_cost(sequence)
    if objective.order_tier is not None and objective.order_tier in tiers:
        in_order = state.order.ranks != OUT_OF_ORDER
        ranks = state.order.ranks[in_order]
        if (np.diff(ranks) <= 0).any() or (objective.previous[ranks] != sequence[in_order]).any():
            raise AssertionError(f"{ranks} are no ranks of {sequence} in {objective.previous}")
        costs[objective.order_tier] += len(objective.previous) - len(ranks)
    for tier in tiers:
        if not np.isclose(state.costs[tier], costs[tier], atol=1e-6):
            found = f"{state.costs[tier]}, not {costs[tier]}"
            raise AssertionError(f"the deltas of tier {tier} add up to {found}, for {sequence}")
