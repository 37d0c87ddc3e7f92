"""Levelling parts: Renault days beside a reference, and two large generated lines.

    python -m benchmarks.parts DATA_FOLDER [--seconds 10] [--only days|large] [--cases 022 ...]

The folder holds parts-reference.csv and the days that it names.
"""

import argparse
import csv
import random
import statistics
from dataclasses import replace
from pathlib import Path

from benchmarks import level_run
from daemon.files import read_workload
from daemon.messages.quality import quality_of
from solver import Demand, Problem, Ratio, Selector, Unit
from solver.bounds.parts import rounding_bound
from solver.instance import Instance
from solver.part import parts_figures

LARGE = ((13_000, 20), (1_300, 300))
STATIONS = 5


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(*headers: str) -> None:
    print_row(*headers)
    print_row(*["---"] * len(headers))


def days(arguments: argparse.Namespace) -> None:
    with (arguments.data / "parts-reference.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    print_head(
        *("day", "units", "variants", "plant's rms", "reference rms", "rms", "ratio", "largest"),
        *("idle slots (reference)", "gap to rounding", "gap"),
    )
    ratios, gaps, more_idle = [], [], 0
    for row in rows:
        name = row["instance"].removeprefix("roadef/")
        if not Path(name).name.startswith(tuple(arguments.cases)):
            continue
        problem = replace(read_workload(arguments.data / row["instance"]).problem(), level="parts")
        run = level_run.run(problem, arguments.seconds, arguments.threads, arguments.seed)
        quality = quality_of(problem, run.solution)
        rounding = rounding_bound(Instance(problem), len(run.solution.slots))
        ratios.append(quality.parts_rms / float(row["rms_reference"]))
        gaps.append(1 - quality.parts_lower_bound / quality.parts_cost)
        more_idle += quality.idle_slots > int(row["idle_slots"])
        print_row(
            *(name, row["units"], row["variants"], row["rms_plant"], row["rms_reference"]),
            *(f"{quality.parts_rms:.3f}", f"{ratios[-1]:.3f}", f"{quality.parts_max:.1f}"),
            f"{quality.idle_slots} ({row['idle_slots']})",
            *(f"{1 - rounding / quality.parts_cost:.1%}", f"{gaps[-1]:.1%}"),
        )
    print(
        f"\nRatio: geometric mean {statistics.geometric_mean(ratios):.3f}, "
        f"worst {max(ratios):.3f}. Median gap {statistics.median(gaps):.1%}. "
        f"Days with more idle slots: {more_idle}.\n"
    )


def built_to_order(unit_count: int, part_count: int, seed: int) -> Problem:
    """Each unit draws each option alone. A few options have a station, loaded to about 75%."""
    chance = random.Random(seed)
    shares = {f"part {number}": 0.5 * 0.02 ** chance.random() for number in range(part_count)}
    stations = {name: chance.choice((2, 3, 5)) for name in list(shares)[:STATIONS]}
    shares |= {name: 0.75 / of for name, of in stations.items()}
    units = [
        Unit(str(number), {name for name, share in shares.items() if chance.random() < share})
        for number in range(unit_count)
    ]
    rules = [
        Ratio(name=name, units=Selector(option=name), at_most=1, of=of)
        for name, of in stations.items()
    ]
    return Problem(list(map(Demand, units)), rules, level="parts")


def large(arguments: argparse.Namespace) -> None:
    print_head("units", "parts", "rms as drawn", "rms", "idle slots", "gap", "time", "memory")
    for unit_count, part_count in LARGE:
        problem = built_to_order(unit_count, part_count, arguments.seed)
        drawn = parts_figures(problem.parts_used, problem.units_in(range(unit_count)))
        run = level_run.run(problem, arguments.seconds, arguments.threads, arguments.seed)
        quality = quality_of(problem, run.solution)
        print_row(
            *(f"{unit_count:,}", part_count, f"{drawn.rms:.2f}", f"{quality.parts_rms:.3f}"),
            *(quality.idle_slots, f"{1 - quality.parts_lower_bound / quality.parts_cost:.1%}"),
            *(f"{run.seconds:.1f} s", f"{run.megabytes:,.0f} MB"),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", choices=("days", "large"))
    parser.add_argument("--cases", nargs="+", default=[""], help="how the days' names start")
    arguments = parser.parse_args()
    if arguments.only != "large":
        days(arguments)
    if arguments.only != "days":
        large(arguments)


if __name__ == "__main__":
    main()
