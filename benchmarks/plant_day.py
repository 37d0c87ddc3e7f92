"""A real day of 1,200 cars under the 19 rules of examples/rules/plant-day.toml.

python -m benchmarks.plant_day DATA_FOLDER [--seconds 10 60]
"""

import argparse
from pathlib import Path

import solver
from daemon.config import load_config
from daemon.files import read_workload
from solver.explain.load import rule_loads
from solver.verifier import soft_scores

CONFIG = Path(__file__).parents[1] / "examples" / "rules" / "plant-day.toml"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, nargs="+", default=[10, 60])
    arguments = parser.parse_args()
    (line,) = load_config(CONFIG).lines.values()
    problem = read_workload(arguments.data / "plant-day-2026.csv", line).problem()
    floor = sum(load.unavoidable for load in rule_loads(problem))
    solver.warm_up()
    print("| limit | valid with no idle slot after | idle slots | colour changes | lower bound |")
    print("| --- " * 5 + "|")
    for limit in arguments.seconds:
        reports: list[solver.Solution] = []
        solution = solver.solve(problem, seconds=limit, on_progress=reports.append)
        if faults := solver.verify(problem, solution):
            raise SystemExit(faults[0])
        first = next((f"{each.seconds:.1f} s" for each in reports if not each.idle_slots), "never")
        changes = soft_scores(problem, solution.slots)[1]
        print(
            f"| {limit:g} s | {first} | {solution.idle_slots} | {changes} | {floor} |", flush=True
        )


if __name__ == "__main__":
    main()
