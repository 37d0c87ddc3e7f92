"""Run tasks side by side: on threads, or in turns where there is only one."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

from solver.budget import Budget

Task = Iterator[None]
_FINISHED = object()


def run(tasks: Sequence[Task], budget: Budget, goes_on: Callable[[], bool] = lambda: True) -> None:
    """Step the tasks until they end, the budget does, or `goes_on` says no. They can be resumed."""

    def in_turns(own: Sequence[Task]) -> None:
        spent = dict.fromkeys(own, 0.0)
        try:
            while spent and not budget.exhausted and goes_on():
                task, before = min(spent, key=spent.__getitem__), budget.spent
                budget.charge(1e-4)
                if next(task, _FINISHED) is _FINISHED:
                    del spent[task]
                else:
                    spent[task] += budget.spent - before
        except BaseException:
            budget.stop()
            raise

    threads = min(budget.threads, len(tasks))
    with ThreadPoolExecutor(threads, "solver") as pool:
        others = [pool.submit(in_turns, tasks[first::threads]) for first in range(1, threads)]
        in_turns(tasks[::threads])
        for other in others:
            other.result()
