"""The challenge days in this checkout, beside another checkout that gets more time.

    python -m benchmarks.against_release DATA_FOLDER OTHER_CHECKOUT [--seconds 5 30] [--by-size 12]

The two take turns, day by day, each in a process of its own and with the same threads.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

from benchmarks.challenge import choose_days

SOLVE = """
import json, sys
from pathlib import Path
import solver
from daemon.files import read_workload
from solver.verifier import soft_scores
solver.warm_up()
for line in sys.stdin:
    folder, seconds, threads = json.loads(line)
    problem = read_workload(Path(folder), challenge=True).problem()
    solution = solver.solve(problem, seconds=seconds, threads=threads)
    assert not solver.verify(problem, solution)
    bounds = [tier.lower_bound for tier in getattr(solution, "soft_bounds", ())]
    print(json.dumps([list(soft_scores(problem, solution.slots).values()), bounds]), flush=True)
"""


class Checkout:
    def __init__(self, folder: Path, seconds: float, threads: int) -> None:
        self._limits = seconds, threads
        self._process = subprocess.Popen(
            [sys.executable, "-c", SOLVE],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(folder)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def solve(self, day: Path) -> tuple[list[int], list[float]]:
        """The count of each tier, and its bound."""
        print(json.dumps([str(day.resolve()), *self._limits]), file=self._process.stdin, flush=True)
        counts, bounds = json.loads(self._process.stdout.readline())
        return counts, bounds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("other", type=Path, nargs="?", help="without it, this checkout runs alone")
    parser.add_argument("--seconds", type=float, nargs=2, default=[5, 30], metavar=("OWN", "OTHER"))
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--days", nargs="+", help="only folders whose names contain one of these")
    parser.add_argument(
        "--by-size", type=int, help="so many days, from the smallest to the largest"
    )
    options = parser.parse_args()
    own = Checkout(Path(__file__).parents[1], options.seconds[0], options.threads)
    other = options.other and Checkout(options.other.resolve(), options.seconds[1], options.threads)
    days, proven, as_good, first_worse = choose_days(options), 0, 0, 0
    print("| day | this checkout | bound of the first | the other |\n" + "| --- " * 4 + "|")
    for name in days:
        counts, bounds = own.solve(options.data / "roadef" / name)
        others = other.solve(options.data / "roadef" / name)[0] if other else []
        proven += counts[0] <= bounds[0]
        as_good += counts <= others
        first_worse += bool(others) and counts[0] > others[0]
        cells = [" / ".join(map(str, each)) for each in (counts, others)]
        print(f"| {name} | {cells[0]} | {bounds[0]:g} | {cells[1]} |", flush=True)
    print(f"\nThe first-ranked count is proven least on {proven} of {len(days)} days.")
    if other:
        print(f"As good or better on {as_good}; worse in the first-ranked count on {first_worse}.")


if __name__ == "__main__":
    main()
