"""What all tasks of a search share: the chains, and the incumbent read in terms of them."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Integers
from solver.column_generation.chains import Chains
from solver.column_generation.crossover import crossover
from solver.incumbent import Incumbent

METHOD = "column generation"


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
            if len(sequence) < self.slot_count or not self.chains.is_exact:
                self.incumbent.offer(self.chains.classes(sequence))
            if len(sequence) == self.slot_count:
                child = crossover(self.chains.segment(len(sequence)), self.best, sequence)
                if not np.array_equal(child, self.best):
                    self.incumbent.offer(self.chains.classes(child))
