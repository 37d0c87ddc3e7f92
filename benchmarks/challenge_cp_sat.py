"""CP-SAT on the ROADEF 2005 objective. Reads a task as JSON and prints the order of the cars.

It imports nothing of Taktline: OR-Tools and highspy cannot share a process.
"""

import json
import sys
from collections import defaultdict
from itertools import groupby

from ortools.sat.python import cp_model


class Day:
    """One Boolean for each class of car and slot. Every variable is hinted from the given order."""

    def __init__(self, cars: list[tuple], earlier: list[tuple]) -> None:
        self.model, self.cars, self.earlier = cp_model.CpModel(), cars, earlier
        self.classes = defaultdict(list)
        for index, car in enumerate(cars):
            self.classes[car].append(index)
        self.start = cars
        self.holds: list[dict] = []
        self.costs: list = []

    def variable(self, most: int, hint: int) -> cp_model.IntVar:
        variable = self.model.new_int_var(0, most, "")
        self.model.add_hint(variable, int(hint))
        return variable

    def place_cars(self, batch_limit: int) -> None:
        self.start = within_limit(self.cars, batch_limit)
        for hinted in self.start:
            self.holds.append({car: self.variable(1, car == hinted) for car in self.classes})
            self.model.add_exactly_one(self.holds[-1].values())
        for car, indices in self.classes.items():
            self.model.add(sum(slot[car] for slot in self.holds) == len(indices))

    def flags(self, column: int, value: object) -> list[cp_model.IntVar]:
        """For each slot, whether its car has this value."""
        own = [car for car in self.classes if car[column] == value]
        flags = [self.variable(1, car[column] == value) for car in self.start]
        for flag, slot in zip(flags, self.holds, strict=True):
            self.model.add(flag == sum(slot[car] for car in own))
        return flags

    def add_ratio(self, column: int, at_most: int, of: int, weight: int) -> None:
        before = [int(car[column]) for car in self.earlier]
        line = before + self.flags(column, True)
        hints = before + [car[column] for car in self.start]
        for first in range(len(before) - of + 1, len(line) - at_most):
            window = slice(max(first, 0), first + of)
            excess = self.variable(of, max(sum(hints[window]) - at_most, 0))
            self.model.add(excess >= sum(line[window]) - at_most)
            self.costs.append(weight * excess)

    def add_paint(self, batch_limit: int, weight: int) -> None:
        colors = [car[0] for car in self.start]
        last = self.earlier[-1][0] if self.earlier else None
        changes = [
            self.variable(1, old not in (None, new))
            for old, new in zip([last, *colors], colors, strict=False)
        ]
        for color in sorted(set(colors)):
            flags = self.flags(0, color)
            first = int(last in (None, color))
            for change, old, new in zip(changes, [first, *flags], flags, strict=False):
                self.model.add(change >= new - old)
            for start in range(
                len(flags) - batch_limit if colors.count(color) > batch_limit else 0
            ):
                self.model.add(sum(flags[start : start + batch_limit + 1]) <= batch_limit)
        self.costs += [weight * change for change in changes]

    def solve(self, seconds: float, threads: int) -> list[int]:
        self.model.minimize(sum(self.costs))
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = seconds
        solver.parameters.num_workers = threads
        # Probing and symmetry detection would use up the whole limit on the large days.
        solver.parameters.cp_model_probing_level = 0
        solver.parameters.symmetry_level = 0
        solver.parameters.max_presolve_iterations = 1
        order = self.start
        if solver.solve(self.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            order = [next(car for car in slot if solver.value(slot[car])) for slot in self.holds]
        return [self.classes[car].pop() for car in order]


def within_limit(cars: list[tuple], batch_limit: int) -> list[tuple]:
    """The given order, with cars held back where a batch would grow too long."""
    order, waiting = [], list(cars)
    while waiting:
        batch = [color for color, _ in groupby(car[0] for car in order[-batch_limit:])]
        full = batch[0] if len(batch) == 1 and len(order) >= batch_limit else None
        order.append(waiting.pop(next((i for i, car in enumerate(waiting) if car[0] != full), 0)))
    return order


def main() -> None:
    task = json.load(sys.stdin)
    day = Day(list(map(tuple, task["cars"])), list(map(tuple, task["earlier"])))
    day.place_cars(task["batch_limit"])
    for column, ratio in enumerate(task["ratios"], 1):
        day.add_ratio(column, *ratio)
    day.add_paint(task["batch_limit"], task["paint_weight"])
    print(json.dumps(day.solve(task["seconds"], task["threads"])))


if __name__ == "__main__":
    main()
