"""The level problem as an integer programme, for general solvers.

The peers get what Taktline works out for itself: variants with one option pattern merged into a
chain, and the number of slots. Their start is the greedy sequence without its surplus idle slots.
"""

import json
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import solver
from solver.api import greedy
from solver.column_generation.chains import chains_of
from solver.column_generation.segment import Segment
from solver.instance import Instance
from solver.verifier import level_cost

_BAND = 60


@dataclass(frozen=True)
class Answer:
    solution: solver.Solution | None
    """None if the peer found no sequence with the given number of slots."""
    seconds: float
    """When it found its last one."""
    bound: float


class Programme:
    """Columns are (least, most, cost, start); rows are (least, most, columns, factors)."""

    def __init__(self, horizon: Segment, start: np.ndarray) -> None:
        self.horizon, self.start = horizon, start
        self.columns, self.rows = [], []
        slots = range(horizon.slot_count)
        self.takes = np.array(
            [
                [self.column(0, 1, 0.0, start[slot] == chain) for slot in slots]
                for chain in range(len(horizon.counts))
            ]
        )
        for slot in slots:
            filled = not horizon.idle_slots or slot == horizon.slot_count - 1
            self.row(filled, 1, self.takes[:, slot])
        stations = horizon.stations
        for station, uses in enumerate(stations.uses.T):
            loads = [self.column(0, 1, 0.0, uses[start[slot]]) for slot in slots]
            for slot, load in enumerate(loads):
                self.row(0, 0, self.takes[uses[:-1], slot], minus=load)
            waits = horizon.first_waits[stations.own(station)]
            for end in range(1, horizon.slot_count + 1):
                self.row(0, (waits < end).sum(), loads[max(end - stations.of[station], 0) : end])
        self._add_arcs()

    def column(self, least, most, cost, start) -> int:
        self.columns.append((int(least), int(most), float(cost), int(start)))
        return len(self.columns) - 1

    def row(self, least, most, columns, minus=None) -> None:
        columns = [int(column) for column in columns]
        taken_off = [] if minus is None else [int(minus)]
        factors = [1] * len(columns) + [-1] * len(taken_off)
        self.rows.append((int(least), int(most), columns + taken_off, factors))

    def _add_arcs(self) -> None:
        """A column for each unit and each slot near its sorted place or its place in the start."""
        horizon = self.horizon
        ranks = np.argsort(np.argsort(horizon.ideals, kind="stable"))
        centres = ranks * horizon.slot_count // len(ranks)
        chains = np.repeat(np.arange(len(horizon.counts)), horizon.counts)
        arriving = {column: [] for column in self.takes.ravel()}
        for unit, begun in enumerate(horizon.slots_of_units(self.start)):
            near = range(
                max(0, centres[unit] - _BAND), min(centres[unit] + _BAND + 1, len(self.start))
            )
            arcs = []
            for slot in sorted({*near, begun}):
                arcs.append(self.column(0, 1, (slot - horizon.ideals[unit]) ** 2, slot == begun))
                arriving[self.takes[chains[unit], slot]].append(arcs[-1])
            self.row(1, 1, arcs)
        for column, arcs in arriving.items():
            self.row(0, 0, arcs, minus=column)


def ask(
    peer: str,
    python: Path,
    problem: solver.Problem,
    slot_count: int,
    seconds: float,
    threads: int,
) -> Answer:
    chains, first = chains_of(Instance(problem), slot_count), greedy(problem)
    start = chains.chain_of_class[chains.instance.sequence(first.slots)]
    surplus = np.flatnonzero(start == chains.stations.idle)[::-1][: len(start) - slot_count]
    programme = Programme(chains.segment(slot_count), np.delete(start, surplus))
    task = {
        "columns": programme.columns,
        "rows": programme.rows,
        "seconds": seconds,
        "threads": threads,
    }
    # -I keeps this folder, whose names could hide a solver's own imports, off the path.
    command = [python, "-I", Path(__file__).with_name("level_peer_process.py"), peer]
    printed = subprocess.check_output(command, input=json.dumps(task), text=True)
    values, found_at, bound = json.loads(printed)
    if values is None:
        return Answer(None, seconds, bound)
    taken = np.rint(values)[programme.takes]
    sequence = np.where(taken.any(axis=0), taken.argmax(axis=0), chains.stations.idle)
    slots = chains.instance.slots(chains.classes(sequence))
    solution = replace(first, slots=slots, level_cost=level_cost(problem, slots), lower_bound=0.0)
    if faults := solver.verify(problem, solution):
        raise RuntimeError(f"{peer}: {faults[0]}")
    return Answer(solution, found_at, bound)
