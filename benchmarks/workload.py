"""Work overload on generated lines, beside HiGHS's MIP and CP-SAT.

python -m benchmarks.workload --ortools-python ENV/bin/python
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from solver import Demand, Problem, Unit, Workload, solve, verify, warm_up
from solver.verifier import soft_scores

LINES = {"tiny": (12, 3, 2), "engine": (270, 9, 21), "car": (1300, 30, 50)}
"""Units, types and stations."""
CYCLE, WINDOW = 175, 195
GRACE = 30
"""Seconds beyond its limit after which a peer is stopped."""


def generate(name, seed):
    """Stations are 94% to 100% full on average, and a type's work strays by up to 15%."""
    (units, types, stations), rng = LINES[name], np.random.default_rng(seed)
    counts = 1 + rng.multinomial(units - types, rng.dirichlet(np.full(types, 4)))
    work = rng.uniform(0.85, 1.15, (stations, types))
    work *= (CYCLE * rng.uniform(0.94, 1, stations) * units / (work @ counts))[:, np.newaxis]
    work = np.minimum(work.round(), WINDOW).astype(int)
    return {"counts": counts.tolist(), "work": work.tolist(), "cycle": CYCLE, "window": WINDOW}


def problem_of(line):
    names = [f"station {number}" for number in range(len(line["work"]))]
    times = (dict(zip(names, map(str, own), strict=True)) for own in np.transpose(line["work"]))
    demands = [
        Demand(Unit(f"type {number}", attributes=own), line["counts"][number])
        for number, own in enumerate(times)
    ]
    rules = [
        Workload(name=name, seconds=name, window_seconds=WINDOW, cycle_seconds=CYCLE, priority=1)
        for name in names
    ]
    return Problem(demands, rules, allow_idle=False)


def run_peer(python, peer, line, seconds, threads):
    script = Path(__file__).with_name("workload_peers.py")
    # Without -P, the script's folder would hide modules of the standard library.
    command = [python, "-P", script, peer, str(seconds), str(threads)]
    try:
        given = json.dumps(line).encode()
        return json.loads(subprocess.check_output(command, input=given, timeout=seconds + GRACE))
    except subprocess.TimeoutExpired:
        return None, 0


def figure(problem, slots, bound):
    """Every sequence is scored by the verifier."""
    overload = "none found" if slots is None else f"{soft_scores(problem, slots)[1]:,}"
    return f"{overload} ({max(bound, 0):,.0f})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", nargs="+", choices=LINES, default=["engine", "car"])
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--peer-seconds", type=float, default=60, help="0 leaves the peers out")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--ortools-python", help="a Python that has ortools")
    given = parser.parse_args()
    pythons = {"HiGHS": sys.executable, "CP-SAT": given.ortools_python}
    peers = {name: python for name, python in pythons.items() if python and given.peer_seconds}
    warm_up()
    heads = [f"Taktline, {given.seconds:g} s", *(f"{n}, {given.peer_seconds:g} s" for n in peers)]
    print("Seconds of overload, with each solver's lower bound in brackets.\n")
    print("| line | seed |", " | ".join(heads), "|\n|" + " --- |" * (2 + len(heads)))
    for name in given.lines:
        for seed in range(given.seeds):
            problem = problem_of(line := generate(name, seed))
            solution = solve(problem, seconds=given.seconds, threads=given.threads)
            assert not verify(problem, solution)
            results = [(solution.slots, solution.soft_bounds[0].lower_bound)]
            for peer, python in peers.items():
                results.append(run_peer(python, peer, line, given.peer_seconds, given.threads))
            cells = (figure(problem, *result) for result in results)
            print(f"| {name} | {seed} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
