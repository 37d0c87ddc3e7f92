"""How time and memory grow with the horizon: ever larger samples of one plant's demand.

python -m benchmarks.level_growth DATA_FOLDER [--units 1300 13000] [--seconds-per-1000 9]
"""

import argparse
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import level_run
from daemon.files import read_workload


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--units", type=int, nargs="+", default=[1300, 4000, 13000])
    parser.add_argument("--seconds-per-1000", type=float, default=9.0)
    arguments = parser.parse_args()
    whole = read_workload(arguments.data / "pontes" / "all-45084.txt").problem()
    units = np.repeat(range(len(whole.demands)), [demand.quantity for demand in whole.demands])
    np.random.default_rng(0).shuffle(units)
    print("| units | idle | level cost | bound | first sequence | within 1% | run | memory |")
    print("| --- " * 8 + "|")
    for count in arguments.units:
        drawn = Counter(units[:count].tolist())
        demands = [replace(own, quantity=drawn[index]) for index, own in enumerate(whole.demands)]
        seconds = arguments.seconds_per_1000 * count / 1000
        run = level_run.run(replace(whole, demands=demands), seconds, 2, 0)
        best = run.solution
        close = run.seconds_to_match(best.idle_slots, 1.01 * best.level_cost)
        print(
            f"| {count} | {best.idle_slots} | {best.level_cost:.0f} | {best.lower_bound:.0f} "
            f"| {run.course[0].seconds:.2f} s | {close:.1f} s | {run.seconds:.1f} s "
            f"| {run.megabytes:.0f} MB |",
            flush=True,
        )


if __name__ == "__main__":
    main()
