"""What all tasks of a search share: the chains, and the incumbent read in terms of them."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Integers
from solver.column_generation.chains import Chains
from solver.column_generation.splice import splice
from solver.incumbent import Incumbent


@dataclass(frozen=True)
class Context:
    chains: Chains
    incumbent: Incumbent

    @property
    def best(self) -> Integers:
        return self.chains.chain_of_class[self.incumbent.valid_sequence]

    @property
    def slot_count(self) -> int:
        return len(self.incumbent.valid_sequence)

    def cost_with(self, slot_count: int) -> float:
        with self.incumbent.lock:
            return self.incumbent.score[-1] if slot_count == self.slot_count else np.inf

    def offer(self, sequence: Integers) -> None:
        with self.incumbent.lock:
            if len(sequence) == self.slot_count:
                sequence = splice(self.chains.horizon(len(sequence)), self.best, sequence)
            if len(sequence) <= self.slot_count and not np.array_equal(sequence, self.best):
                self.incumbent.offer(self.chains.classes(sequence))

    def raise_bound(self, slot_count: int, bound: float) -> None:
        """An infinite bound says that there is no such sequence, and so no shorter one either."""
        if bound == np.inf:
            self.incumbent.raise_fewest_slots(slot_count + 1)
        else:
            self.incumbent.raise_level_bound(slot_count, bound)
