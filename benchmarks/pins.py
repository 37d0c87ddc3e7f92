"""What pins and earliest slots cost a line of plain ratios, in level cost, bound and time.

    python -m benchmarks.pins DATA_FOLDER [--days 022_3_4_EP] [--seconds 30] [--work-limit 5]

Each Renault day is solved as it is, and with 20 cars pinned and 100 given an earliest slot. The
slots are drawn at random, so the placements themselves add to the level cost.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

import solver
from daemon.files import read_workload
from solver import Demand, Problem

DAYS = ("022_3_4_EP", "025_38_1_EP", "064_38_2_EP_RAF_ENP_ch1", "039_ch1_EP")


def with_placements(problem: Problem, pins: int, earliest: int, seed: int) -> Problem:
    """Pins lie apart, so that no two clash. Earliest slots lie in the first three quarters."""
    rng, count = np.random.default_rng(seed), problem.unit_count
    units = [demand.unit for demand in problem.demands for _ in range(demand.quantity)]
    chosen = rng.permutation(count).tolist()
    for rank, index in enumerate(chosen[:pins]):
        slot = problem.first_slot + int((rank + rng.uniform(0.4, 0.6)) * count / pins)
        units[index] = replace(units[index], earliest_slot=slot, latest_slot=slot)
    for index in chosen[pins : pins + earliest]:
        slot = problem.first_slot + int(rng.integers(3 * count // 4))
        units[index] = replace(units[index], earliest_slot=slot)
    return replace(problem, demands=list(map(Demand, units)))


def measure(problem: Problem, arguments: argparse.Namespace) -> list[str]:
    course: list[solver.Solution] = []
    solution = solver.solve(
        problem,
        seconds=arguments.seconds,
        threads=arguments.threads,
        work_limit=arguments.work_limit,
        on_progress=course.append,
    )
    if faults := solver.verify(problem, solution):
        raise SystemExit(str(faults[0]))
    near = next(
        own.seconds
        for own in (*course, solution)
        if own.idle_slots == solution.idle_slots and own.level_cost <= 1.01 * solution.level_cost
    )
    return [
        f"{solution.idle_slots} / {solution.idle_lower_bound}",
        f"{solution.level_cost:,.0f}",
        f"{solution.lower_bound:,.0f}",
        f"{1 - solution.lower_bound / solution.level_cost:.2%}",
        f"{near:.1f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--days", nargs="+", default=DAYS, help="the starts of folder names")
    parser.add_argument("--pins", type=int, default=20)
    parser.add_argument("--earliest", type=int, default=100)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--work-limit", type=float, help="in place of the seconds")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    solver.warm_up()
    headers = ["day", "placements", "idle / bound", "level cost", "bound", "gap", "s to within 1%"]
    print("|", " | ".join(headers), "|\n" + "| --- " * len(headers) + "|")
    for day in arguments.days:
        if not (folders := sorted((arguments.data / "roadef").glob(f"[AB]/{day}*"))):
            parser.error(f"no day's name starts with {day}")
        plain = read_workload(folders[0]).problem()
        placed = with_placements(plain, arguments.pins, arguments.earliest, arguments.seed)
        for name, problem in (("no", plain), ("yes", placed)):
            print("|", " | ".join([day, name, *measure(problem, arguments)]), "|", flush=True)


if __name__ == "__main__":
    main()
