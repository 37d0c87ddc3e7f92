"""Level sequencing on the public instances, beside the best known results and general solvers.

    python -m benchmarks.level DATA_FOLDER [--tuning | --cases 90-01 ...] [--ortools PYTHON]

Runs get 10 s, or 30 s on the Renault and Pontes days. With --ortools, CP-SAT and HiGHS's MIP
get the same on a fixed sample of the cases, or on all that --cases names.
"""

import argparse
import csv
import sys
from pathlib import Path

from benchmarks import level_peers, level_report, level_run
from benchmarks.level_report import Case
from daemon.files import read_workload

TUNING = (
    *("small-50-85", "4-72", "16-81", "60-01", "70-03", "80-02", "90-01", "90-05", "pb_200_01"),
    *("pb_200_03", "pb_300_01", "pb_400_05", "day-001", "048_39_1", "024_38_3", "039_38_4"),
)
WITH_PEERS = (
    *("small-30-85", "small-50-70", "small-50-85", "41-66", "4-72", "60-01", "70-03", "80-02"),
    *("90-01", "pb_300_01", "022_3_4", "028_ch2", "064_ch2"),
)
PLOTTED = ("small-50-85", "60-01", "022_3_4")


def among(name: str, starts: tuple[str, ...] | list[str]) -> bool:
    return Path(name).name.startswith(tuple(starts))


def measure(row: dict[str, str], arguments: argparse.Namespace) -> Case:
    name = row.pop("instance")
    problem = read_workload(arguments.data / name).problem()
    limit = 30.0 if name.startswith(("roadef", "pontes")) else 10.0
    run = level_run.run(problem, limit, arguments.threads, arguments.seed)
    case = Case(name, {key: float(text) if text else None for key, text in row.items()}, limit, run)
    if arguments.ortools and among(name, arguments.cases or WITH_PEERS):
        slot_count = len(run.solution.slots)
        for peer, python in (("CP-SAT", arguments.ortools), ("HiGHS", sys.executable)):
            case.peers[peer] = level_peers.ask(
                peer, python, problem, slot_count, limit, arguments.threads
            )
    return case


def cells(case: Case) -> list[str]:
    solution = case.run.solution
    own = [
        case.name,
        f"{solution.idle_slots} / {solution.idle_lower_bound}",
        f"{solution.level_cost:.2f}",
        f"{solution.lower_bound:.2f}",
        f"{case.cost_ratio:.4f}" if case.cost_ratio else "",
        f"{case.run.seconds:.1f}",
    ]
    for peer, answer in case.peers.items():
        found, matched = answer.solution, case.seconds_to_match(peer)
        own.append(f"{found.level_cost:.2f} at {answer.seconds:.2f} s" if found else "none")
        own.append(f"{max(answer.bound, 0):.0f}")
        own.append("" if not found else "never" if matched is None else f"{matched:.3f} s")
    return own


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--tuning", action="store_true", help="a subset of under five minutes")
    parser.add_argument("--cases", nargs="+", help="only those whose names start like one of these")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--ortools", type=Path, help="a Python interpreter that has OR-Tools")
    parser.add_argument("--plot", type=Path, help="draw cost and bound over time into this file")
    arguments = parser.parse_args()
    chosen = TUNING if arguments.tuning else arguments.cases or [""]
    with (arguments.data / "reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if among(row["instance"], chosen)]
    if not rows:
        parser.error("no case of reference.csv has such a name")

    headers = ["case", "idle / bound", "level cost", "bound", "cost / reference", "seconds"]
    for peer in level_report.PEERS if arguments.ortools else ():
        headers += [peer, "its bound", "matched after"]
    print("|", " | ".join(headers), "|\n" + "| --- " * len(headers) + "|")
    cases = []
    for row in rows:
        cases.append(measure(row, arguments))
        print("|", " | ".join(cells(cases[-1])), "|", flush=True)
    print("", *(f"- {line}" for line in level_report.summary(cases)), sep="\n")
    if arguments.plot:
        plotted = [case for case in cases if among(case.name, PLOTTED)]
        level_report.plot(plotted or cases[:3], arguments.plot)


if __name__ == "__main__":
    main()
