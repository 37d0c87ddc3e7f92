"""Three days of a plant through the real daemon and broker, beside one solve in hindsight.

    python -m benchmarks.shift DATA_FOLDER [--seeds 1] [--days 3] [--instances plant-day ...]

It starts its own RabbitMQ node, and a daemon for each run. `benchmarks/shift_replay.py` says what
happens in a replay. Each search has one thread, and `--jobs` runs go side by side. The exit status
is 1 if the line ran out of plan, broke a hard rule in silence, or lost or doubled a unit.
"""

import argparse
import logging
import random
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context
from pathlib import Path

import structlog

import solver
from benchmarks.shift_days import PLANT, RENAULT, read_day
from benchmarks.shift_lines import new_line
from benchmarks.shift_replay import Replay
from benchmarks.shift_scores import Scores, as_problem, in_hindsight, scores
from daemon.demo.rabbitmq import RabbitNode
from solver.cores import available_cores

PARTS = ["replay", "horizons", "trickle"]
HEADERS = {
    "replay": "day | seed | slots | out of plan | maximums broken | minimums missed in silence"
    " | lost or doubled | idle slots | colour changes | low ratios | rush orders | targets missed",
    "horizons": "the plant day in horizons of 400 | blocked | unplanned | idle slots"
    " | colour changes | targets missed",
    "trickle": "150 orders, five at a time | seed | idle slots | colour changes | targets missed",
}
Row = tuple[list[object], bool]
"""A table's cells, and whether the promises were kept."""


def line_settings(options: argparse.Namespace, rules: list[dict], **own) -> dict:
    return {
        "rules": rules,
        "threads": 1,
        "max_wait_seconds": 86_400,
        "solve_seconds": options.solve_seconds,
        "repair_seconds": options.repair_seconds,
    } | own


def hindsight(problem: solver.Problem, seconds: float) -> Scores:
    solver.warm_up(problem)
    return in_hindsight(problem, seconds=seconds, threads=1)


def missed(**targets: bool) -> str:
    return ", ".join(name.replace("_", " ") for name, met in targets.items() if not met) or "none"


def replay(options: argparse.Namespace, name: str, seed: int) -> Row:
    day = read_day(options.data, name).daily()
    own = {"horizon": len(day.cars), "frozen": 40, "firm": 100, "on_shortage": "plan"}
    with new_line(line_settings(options, day.rules, **own), options.broker) as line:
        record = Replay(line, day, options.days, seed, options.step).play()
        announced = {rule for event in line.events("rule.broken") for rule in event["rules"]}
    problem, slots = as_problem(record.built, line.config, record.capacity)
    built = scores(problem, slots)
    silent = len(built.short_rules - announced)
    faults = [record.starved, built.maximums_broken, silent, record.lost_or_doubled]
    cells = [name, seed, built.slots, *faults]
    if not options.hindsight_seconds:
        figures = [record.idle_slots, built.soft[1], built.soft.get(2, ""), record.rushed]
        return [*cells, *figures, missed(promises=not any(faults))], not any(faults)
    best = hindsight(problem, options.hindsight_seconds * options.days)
    within = {
        priority: amount <= 1.2 * best.soft[priority] + 2 * record.rushed
        for priority, amount in built.soft.items()
    }
    cells.append(f"{record.idle_slots} / {best.idle_slots}")
    cells += [f"{built.soft[p]} / {best.soft[p]}" if p in within else "" for p in (1, 2)]
    verdict = missed(
        promises=not any(faults),
        idle_slots=record.idle_slots <= best.idle_slots + 0.005 * built.slots,
        colour_changes=within[1],
        low_ratios=within.get(2, True),
    )
    return [*cells, record.rushed, verdict], not any(faults)


def horizons(options: argparse.Namespace, name: str, seed: int) -> Row:
    """The whole day is on order, in the file's order or else shuffled."""
    day = read_day(options.data, name)
    cars = random.Random(seed).sample(day.cars, len(day.cars)) if seed else day.cars
    own = {"horizon": 400, "on_overload": "defer", "solve_seconds": options.horizon_seconds}
    with new_line(line_settings(options, day.rules, **own), options.broker) as line:
        orders = [{"id": str(number), **car} for number, car in enumerate(cars)]
        line.send("orders.submit", orders=orders, flush=True)
        built = scores(*as_problem(line.settle(), line.config))
        blocked, unplanned = len(line.events("horizon.blocked")), line.open_units()
    kept = not (built.maximums_broken or built.short_rules)
    verdict = missed(
        promises=kept,
        no_block=not (blocked or unplanned),
        idle_slots=not built.idle_slots,
        colour_changes=built.soft[1] <= 260,
    )
    order = f"shuffled, seed {seed}" if seed else "in the file's order"
    return [order, blocked, unplanned, built.idle_slots, built.soft[1], verdict], kept


def trickle(options: argparse.Namespace, name: str, seed: int) -> Row:
    day = read_day(options.data, name)
    cars = random.Random(seed).sample(day.cars, 150)
    orders = [{"id": str(number), **car} for number, car in enumerate(cars)]
    own = {"firm": 10, "solve_seconds": options.repair_seconds}
    with new_line(line_settings(options, day.rules, **own), options.broker) as line:
        for first in range(0, len(orders), 5):
            line.send("orders.submit", orders=orders[first : first + 5], flush=True)
            planned = line.settle()
    problem, slots = as_problem(planned, line.config)
    built, best = scores(problem, slots), hindsight(problem, options.horizon_seconds)
    kept = not built.maximums_broken and problem.unit_count == len(orders)
    verdict = missed(
        promises=kept,
        idle_slots=built.idle_slots <= best.idle_slots + 3,
        colour_changes=built.soft[1] <= best.soft[1] + 12,
    )
    figures = [f"{built.idle_slots} / {best.idle_slots}", f"{built.soft[1]} / {best.soft[1]}"]
    return [name, seed, *figures, verdict], kept


def run(part: str, options: argparse.Namespace, name: str, seed: int) -> Row:
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.CRITICAL))
    return {"replay": replay, "horizons": horizons, "trickle": trickle}[part](options, name, seed)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("data", type=Path, help="the folder that holds plant-day-2026.csv and roadef/")
    add("--parts", nargs="+", choices=PARTS, default=PARTS)
    add("--instances", nargs="+", default=[PLANT, *RENAULT], help=f"{PLANT}, or ROADEF folders")
    add("--seeds", type=int, default=1, help="for each instance")
    add("--first-seed", type=int, default=0)
    add("--days", type=int, default=3)
    add("--step", type=int, default=40, help="slots between two progress reports")
    add("--solve-seconds", type=float, default=2.0, help="for each horizon of a replay")
    add("--repair-seconds", type=float, default=0.4, help="also for each lot of five orders")
    add("--horizon-seconds", type=float, default=5.0, help="for a horizon of 400, and 150 as one")
    add("--hindsight-seconds", type=float, default=10.0, help="for each day; 0 skips hindsight")
    add("--jobs", type=int, default=available_cores())
    add("--broker", metavar="URL", help="use this RabbitMQ, and start none")
    add("--in-process", action="store_true", help="no daemon and no broker, and work limits")
    return parser.parse_args()


def main() -> None:
    options, started = parse_options(), time.monotonic()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    names = {
        "replay": options.instances,
        "horizons": [name for name in options.instances if name == PLANT],
        "trickle": [name for name in options.instances if name != PLANT][:2],
    }
    kept = True
    with ExitStack() as stack:
        if not (options.broker or options.in_process):
            options.broker = stack.enter_context(RabbitNode()).url
        pool = stack.enter_context(ProcessPoolExecutor(options.jobs, get_context("spawn")))
        runs = {
            part: [pool.submit(run, part, options, n, seed) for seed in seeds for n in names[part]]
            for part in options.parts
        }
        for part in filter(runs.get, runs):
            print(f"\n| {HEADERS[part]} |\n{'| --- ' * (HEADERS[part].count('|') + 1)}|")
            for each in runs[part]:
                cells, promises_kept = each.result()
                print(f"| {' | '.join(map(str, cells))} |", flush=True)
                kept &= promises_kept
    print(f"\nA pair is the line's figure / that in hindsight. {time.monotonic() - started:.0f} s")
    raise SystemExit(0 if kept else 1)


if __name__ == "__main__":
    main()
