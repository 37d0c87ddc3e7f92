"""Running the solver for somebody who waits at a terminal."""

import atexit
import gc
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from daemon.cli.terminal import note

if TYPE_CHECKING:
    from solver import Problem, Solution

_LEAST_SECONDS = 0.5
_FREE_START_SECONDS = 1.0
"""Reading and loading may take this long before they shorten the search."""


def start_clock() -> float:
    """The imports ahead make many objects that all stay; sweeping them costs most of a second."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    return time.monotonic()


def search(
    problem: "Problem", started: float, seconds: float, work_limit: float | None, **settings: Any
) -> "Solution":
    """Ctrl-C ends the search early, and keeps the best sequence so far."""
    import solver

    if not _warm_up(problem):
        overrun = max(0.0, time.monotonic() - started - _FREE_START_SECONDS)
        seconds = max(seconds - overrun, min(seconds, _LEAST_SECONDS))
    best: Solution | None = None
    search_started = time.monotonic()
    with _progress(problem, None if work_limit else seconds) as show:

        def keep(solution: "Solution") -> None:
            nonlocal best
            best = solution
            show(solution)

        try:
            return solver.solve(
                problem, seconds=seconds, work_limit=work_limit, on_progress=keep, **settings
            )
        except KeyboardInterrupt:
            if best is None:
                raise
    note("Interrupted: this is the best sequence so far.")
    return replace(best, seconds=time.monotonic() - search_started)


def _warm_up(problem: "Problem") -> bool:
    """Whether any kernel had to be compiled."""
    from numba.core import event

    import solver

    compiled = False

    def announce(_: object) -> None:
        nonlocal compiled
        if not compiled:
            note("Compiling the solver's kernels. This happens once, outside the time limit.")
        compiled = True

    listener = event.RecordingListener()
    listener.on_start, listener.on_end = announce, lambda _: None
    with event.install_listener("numba:compile", listener):
        solver.warm_up(problem)
    return compiled


@contextmanager
def _progress(problem: "Problem", seconds: float | None) -> Iterator[Callable[["Solution"], None]]:
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table

    from solver.part import parts_figures

    started, figures = time.monotonic(), "looking for a first sequence"

    def show(solution: "Solution") -> None:
        nonlocal figures
        aim = f"level cost {solution.level_cost:,.1f}  bound {solution.lower_bound:,.1f}"
        if (bound := solution.parts_lower_bound) is not None:
            parts = parts_figures(problem.parts_used, problem.units_in(solution.slots))
            aim = f"parts cost {parts.cost:,.1f}  bound {bound:,.1f}"
        figures = f"{aim}  idle slots {solution.idle_slots}"

    def draw() -> Table:
        spent = time.monotonic() - started
        grid = Table.grid(padding=(0, 2))
        grid.add_row(ProgressBar(seconds, spent, width=16), f"{spent:.0f} s", figures)
        return grid

    with Live(console=Console(stderr=True), get_renderable=draw, transient=True):
        yield show
