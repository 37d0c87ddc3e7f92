"""One warm run of Taktline in a process of its own, so that its memory can be told."""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import solver


class Point(NamedTuple):
    seconds: float
    idle_slots: int
    level_cost: float
    lower_bound: float


@dataclass(frozen=True)
class Run:
    solution: solver.Solution
    course: list[Point]
    seconds: float
    megabytes: float

    def seconds_to_match(self, idle_slots: int, level_cost: float) -> float | None:
        wanted = (idle_slots, level_cost + 1e-4)
        return next((point.seconds for point in self.course if point[1:3] <= wanted), None)


def run(problem: solver.Problem, seconds: float, threads: int, seed: int) -> Run:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_run, problem, seconds, threads, seed).result()


def _run(problem: solver.Problem, seconds: float, threads: int, seed: int) -> Run:
    solver.warm_up(problem)
    course, started = [], time.monotonic()

    def note(solution: solver.Solution) -> None:
        figures = solution.idle_slots, solution.level_cost, solution.lower_bound
        course.append(Point(time.monotonic() - started, *figures))

    solution = solver.solve(problem, seconds=seconds, threads=threads, seed=seed, on_progress=note)
    note(solution)
    if faults := solver.verify(problem, solution):
        raise RuntimeError(faults[0])
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return Run(solution, course, course[-1].seconds, megabytes)
