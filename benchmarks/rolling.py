"""Roll a long backlog through horizon after horizon, with and without deferring.

    python -m benchmarks.rolling DATA_FOLDER [--seconds 1] [--arrivals shuffled lumpy]

The units of pontes/all-45084 arrive in a seeded random order, and the planner sees the first few
horizons' worth of those that wait. `lumpy` shuffles lots of 200 equal units in place of single
ones, which gives many horizons a mix that no sequence can hold.
"""

import argparse
import random
import time
from collections import Counter
from pathlib import Path

import solver
from daemon.files import read_workload
from solver import Demand, Problem, Unit, live
from solver.verifier import violations

LOT_SIZES = {"shuffled": 1, "lumpy": 200}


def arrivals(problem: Problem, lot_size: int, seed: int) -> list[Unit]:
    units = [demand.unit for demand in problem.demands for _ in range(demand.quantity)]
    lots = [units[start : start + lot_size] for start in range(0, len(units), lot_size)]
    random.Random(seed).shuffle(lots)
    return [unit for lot in lots for unit in lot]


def roll(whole: Problem, defer: bool, options: argparse.Namespace) -> list[object]:
    """`whole` has one demand for each unit, in the order of arrival."""
    waiting = list(range(len(whole.demands)))
    line: list[int | None] = []
    deferrals: Counter[int] = Counter()
    horizons, level_cost, started = 0, 0.0, time.perf_counter()
    reach = max(rule.reach_back(1) for rule in whole.rules)
    while waiting:
        seen = waiting[: options.seen * options.horizon]
        demands = [whole.demands[unit] for unit in seen]
        backlog = Problem(demands, whole.rules, whole.units_in(line[-reach:]), len(line) + 1)
        overdue = [i for i, unit in enumerate(seen) if deferrals[unit] >= options.max_deferrals]
        horizon = live.plan_horizon(
            backlog, options.horizon, defer=defer, overdue=overdue, seconds=options.seconds
        )
        placed = [None if index is None else seen[index] for index in horizon.solution.slots]
        line += placed
        taken = set(placed)
        waiting = [unit for unit in waiting if unit not in taken]
        deferrals.update(seen[deferral.demand] for deferral in horizon.deferred)
        horizons += 1
        level_cost += horizon.solution.level_cost
    seconds = time.perf_counter() - started
    if violations(whole, line) or len(line) - line.count(None) != whole.unit_count:
        raise SystemExit("the line breaks a rule, or does not hold each unit once")
    most = max(deferrals.values(), default=0)
    mean_cost = f"{level_cost / horizons:,.0f}"
    return [horizons, line.count(None), len(deferrals), most, mean_cost, f"{seconds:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, help="the folder that holds pontes/")
    parser.add_argument("--arrivals", nargs="+", choices=LOT_SIZES, default=list(LOT_SIZES))
    modes = ["defer", "idle"]
    parser.add_argument("--on-overload", nargs="+", choices=modes, default=modes)
    parser.add_argument("--units", type=int, help="only so many of the first arrivals")
    parser.add_argument("--horizon", type=int, default=1_000)
    parser.add_argument("--seen", type=int, default=5, help="horizons of backlog in view")
    parser.add_argument("--max-deferrals", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=1.0, help="for each horizon")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    problem = read_workload(options.data / "pontes" / "all-45084.txt").problem()
    solver.warm_up(problem)
    live.warm_up()
    print(
        "| arrivals | on_overload | horizons | idle slots | units deferred | most often "
        "| mean level cost | seconds |"
    )
    print("| --- " * 8 + "|")
    for name in options.arrivals:
        units = arrivals(problem, LOT_SIZES[name], options.seed)[: options.units]
        whole = Problem(list(map(Demand, units)), problem.rules)
        for mode in options.on_overload:
            cells = [name, mode, *roll(whole, mode == "defer", options)]
            print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
