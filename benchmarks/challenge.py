"""The ROADEF 2005 challenge through Taktline's rules, beside the plant's own order and CP-SAT.

    python -m benchmarks.challenge DATA_FOLDER [--seconds 10 60] [--days 022_3_4] [--by-size 10]
                                   [--ortools /path/to/python]

Each time limit is a run of its own. CP-SAT gets the longest limit, the same threads, and the
plant's order as a start. It runs under an interpreter of its own, which has OR-Tools.
"""

import argparse
import json
import subprocess
from pathlib import Path

import solver
from daemon.files import read_workload
from solver import Problem
from solver.problem import Slots
from solver.rules.challenge import WEIGHTS, challenge_score
from solver.rules.changeover import Changeover
from solver.rules.ratio import Ratio
from solver.rules.run import Run
from solver.verifier import soft_scores, violations


def described(problem: Problem, slots: Slots | None) -> tuple[float, str]:
    """The score, and the counts that it is made of."""
    if slots is None:
        return float("inf"), "none found"
    found = violations(problem, slots)
    counts = " / ".join(map(str, soft_scores(problem, slots).values()))
    hard = {rule.name for rule in problem.rules if rule.hard}
    note = " (batch too long)" if any(violation.rule in hard for violation in found) else ""
    return challenge_score(problem.rules, found), counts + note


def ask_cp_sat(problem: Problem, python: Path, seconds: float, threads: int) -> Slots | None:
    ratios = [rule for rule in problem.rules if isinstance(rule, Ratio)]
    paint = [rule for rule in problem.rules if isinstance(rule, Changeover)]

    def car(unit: solver.Unit) -> list[object]:
        return [unit.attributes["color"], *(rule.units.matches(unit) for rule in ratios)]

    task = {
        "cars": [car(demand.unit) for demand in problem.demands],
        "earlier": [car(unit) for unit in problem.earlier if unit],
        "ratios": [(rule.at_most, rule.of, WEIGHTS[rule.priority or 0]) for rule in ratios],
        "paint_weight": sum(WEIGHTS[rule.priority or 0] for rule in paint),
        "batch_limit": next(rule.at_most for rule in problem.rules if isinstance(rule, Run)),
        "seconds": seconds,
        "threads": threads,
    }
    # -I keeps this folder, whose names could hide OR-Tools' own imports, off the path.
    command = [python, "-I", Path(__file__).with_name("challenge_cp_sat.py")]
    answer = subprocess.check_output(command, input=json.dumps(task), text=True)
    return json.loads(answer)


def choose_days(arguments: argparse.Namespace) -> dict[str, Problem]:
    folders = sorted((arguments.data / "roadef").glob("[AB]/*"))
    days = {
        f"{folder.parent.name}/{folder.name}": read_workload(folder, challenge=True).problem()
        for folder in folders
        if not arguments.days or any(part in folder.name for part in arguments.days)
    }
    if not arguments.by_size:
        return days
    ranked = sorted(days, key=lambda name: days[name].unit_count)
    steps = max(arguments.by_size - 1, 1)
    chosen = (ranked[rank * (len(ranked) - 1) // steps] for rank in range(arguments.by_size))
    return {name: days[name] for name in chosen}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, nargs="+", default=[10, 60])
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--days", nargs="+", help="only folders whose names contain one of these")
    parser.add_argument(
        "--by-size", type=int, help="so many days, from the smallest to the largest"
    )
    parser.add_argument("--ortools", type=Path, help="a Python interpreter that has OR-Tools")
    arguments = parser.parse_args()
    limits, days = sorted(arguments.seconds), choose_days(arguments)
    solver.warm_up()
    headers = ["day", "cars", "plant's order", *(f"{limit:g} s" for limit in limits), "moves/s"]
    headers += [f"CP-SAT, {limits[-1]:g} s"] if arguments.ortools else []
    print("|", " | ".join(headers), "|\n" + "| --- " * len(headers) + "|")
    beats_plant = matches_peer = 0
    for name, problem in days.items():
        plant_score, plant_counts = described(problem, range(problem.unit_count))
        cells = [name, str(problem.unit_count), plant_counts]
        for limit in limits:
            solution = solver.solve(problem, seconds=limit, threads=arguments.threads)
            if faults := solver.verify(problem, solution):
                raise SystemExit(f"{name}: {faults[0]}")
            score, counts = described(problem, solution.slots)
            cells.append(counts)
        moves = sum(method.figures.get("moves_tried", 0) for method in solution.search)
        cells.append(f"{moves / solution.seconds / 1e6:.1f} M")
        beats_plant += score < plant_score
        if arguments.ortools:
            slots = ask_cp_sat(problem, arguments.ortools, limits[-1], arguments.threads)
            peer_score, peer_counts = described(problem, slots)
            cells.append(peer_counts)
            matches_peer += score <= peer_score
        print("|", " | ".join(cells), "|", flush=True)
    print(f"\nBetter than the plant's order on {beats_plant} of {len(days)} days.")
    if arguments.ortools:
        print(f"No worse than CP-SAT on {matches_peer} of {len(days)} days.")


if __name__ == "__main__":
    main()
