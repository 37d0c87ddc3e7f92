"""CSPLib cases that no sequence satisfies, with their ratios made soft.

    python -m benchmarks.soft_ratios DATA_FOLDER [--seconds 10] [--seeds 3]

CSPLib counts whole windows only.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import solver
from daemon.files import read_workload
from solver.verifier import soft_scores

BEST_KNOWN = {"6-76": 6, "10-93": 3, "19-71": 2, "21-90": 2, "36-92": 2}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=1, help="runs for each case")
    arguments = parser.parse_args()
    solver.warm_up()
    print("| case | best known | violations | level cost |\n| --- | --- | --- | --- |")
    for name, best_known in BEST_KNOWN.items():
        problem = read_workload(arguments.data / "csplib" / f"{name}.txt").problem()
        soft = [replace(rule, priority=1, whole_windows=True) for rule in problem.rules]
        problem = replace(problem, rules=soft)
        solutions = [
            solver.solve(problem, seconds=arguments.seconds, seed=seed)
            for seed in range(arguments.seeds)
        ]
        if faults := [fault for each in solutions for fault in solver.verify(problem, each)]:
            raise SystemExit(f"{name}: {faults[0]}")
        scores = ", ".join(str(soft_scores(problem, each.slots)[1]) for each in solutions)
        costs = ", ".join(f"{each.level_cost:.0f}" for each in solutions)
        print(f"| {name} | {best_known} | {scores} | {costs} |", flush=True)


if __name__ == "__main__":
    main()
