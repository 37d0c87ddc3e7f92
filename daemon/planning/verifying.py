"""Nothing that a solver process says of a horizon is believed before it is checked here."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from daemon.messages import Notice
from daemon.planning import notices
from daemon.planning.jobs import HorizonJob, Result
from daemon.planning.shortage import by_rule
from daemon.text import counted, quote
from solver import BlockedError, Conflict, Problem, Solution, verify
from solver.api import greedy
from solver.verifier import shortfalls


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
    counts = Counter(solution.slots)
    if any(counts[index] < len(own) for index, own in job.replanned.items()):
        return ["it leaves out a unit that is already planned"]
    left = {x.unit.order for n, x in enumerate(job.problem.demands) if counts[n] < x.quantity}
    fresh = (x for n, x in enumerate(problem.demands) if counts[n] and n not in job.replanned)
    if any(not left.isdisjoint(demand.unit.after) for demand in fresh):
        return ["it takes an order without all units of one that this follows"]
    return verify(problem, solution)


def _unless_short(job: HorizonJob, result: Result, solution: Solution) -> Result:
    """The solver may miss any minimum once one has an excuse. Here each needs its own."""
    if not job.problem.allow_shortage:
        return result
    missed = by_rule(shortfalls(job.problem, solution.slots))
    excused = job.window.shortage.excused(job.window.rules, missed)
    rules = [rule for rule in job.window.rules if rule.name in missed.keys() - excused]
    if not rules:
        return result
    causes = (
        f"rule {quote(rule.name)} lacks {counted(rule.units_lacking(missed[rule.name]), 'unit')}"
        f"{rule.units.words()}"
        f" ({missed[rule.name][0].cause}), which is more than withdrawn units explain"
        for rule in rules
    )
    cure = 'Send more such units, waive the rule, or set on_shortage = "plan"'
    names = tuple(rule.name for rule in rules)
    return Result(conflict=Conflict(names, (), False, f"{'; '.join(causes)}. {cure}"))


def verified(
    job: HorizonJob, result: Result | None, failure: str | None
) -> tuple[Result, list[Notice]]:
    """The solver's result if it passes, or else the greedy one.

    That is no match for published slots, so where those are planned again the result is empty.
    """
    if result and result.conflict:
        return result, []
    if result and result.solution:
        if not (faults := _faults(job, result.solution)):
            remedy = "its best verified sequence stands in"
            told = [notices.solver_failed(job.line, failure, remedy)] if failure else []
            return _unless_short(job, result, result.solution), told
        failure = f"its sequence did not pass the verifier: {faults[0]}"
    remedy = "the plan stays as it was" if job.replanned else "a greedy sequence stands in"
    told = [notices.solver_failed(job.line, failure or "no result", remedy)]
    if job.replanned:
        return Result(), told
    try:
        solution = greedy(_taken(job, job.in_turn))
    except BlockedError as error:
        return Result(conflict=error.conflict), told
    if faults := _faults(job, solution):
        return Result(conflict=Conflict((), (), False, f"no valid sequence: {faults[0]}")), told
    return _unless_short(job, Result(solution), solution), told
