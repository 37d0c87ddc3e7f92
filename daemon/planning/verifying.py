"""Nothing that a solver process says of a horizon is believed before it is checked here."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from daemon.messages import Notice
from daemon.planning import notices
from daemon.planning.jobs import HorizonJob, Result
from daemon.planning.reading import first_units
from solver import BlockedError, Conflict, Problem, Solution, verify
from solver.api import greedy


def _taken(job: HorizonJob, quantities: Sequence[int]) -> Problem:
    demands = zip(job.problem.demands, quantities, strict=True)
    return replace(job.problem, demands=[replace(each, quantity=count) for each, count in demands])


def solved_problem(job: HorizonJob, solution: Solution) -> Problem:
    """The solver chooses among the open units, but cannot take more than an order has."""
    counts = Counter(solution.slots)
    offered = enumerate(job.problem.demands)
    return _taken(job, [min(counts[index], demand.quantity) for index, demand in offered])


def _faults(job: HorizonJob, solution: Solution) -> list[str]:
    problem = solved_problem(job, solution)
    if not 0 < problem.unit_count <= job.size:
        return [f"it holds {problem.unit_count} units, but the horizon takes 1 to {job.size}"]
    return verify(problem, solution)


def verified(
    job: HorizonJob, result: Result | None, failure: str | None
) -> tuple[Result, list[Notice]]:
    """The solver's result if it passes, or else the greedy one."""
    if result and result.conflict:
        return result, []
    if result and result.solution:
        if not (faults := _faults(job, result.solution)):
            remedy = "its best verified sequence stands in"
            return result, [notices.solver_failed(job.line, failure, remedy)] if failure else []
        failure = f"its sequence did not pass the verifier: {faults[0]}"
    told = [notices.solver_failed(job.line, failure or "no result", "a greedy sequence stands in")]
    try:
        solution = greedy(_taken(job, first_units(job.orders, job.size)))
    except BlockedError as error:
        return Result(conflict=error.conflict), told
    if faults := _faults(job, solution):
        return Result(conflict=Conflict((), (), False, f"no valid sequence: {faults[0]}")), told
    return Result(solution), told
