"""Repair Renault days under soft rules through a run of changes, beside solving the rest afresh.

    python -m benchmarks.soft_repair DATA_FOLDER [--days 022_3_4] [--seed 0]

The high-priority ratios and the batch limit are hard; then come colour changes, then the other
ratios. While the line runs, cars are cancelled, get another colour or are rushed in, and stations
are cut to half. After the last change, the slots that are not frozen are solved afresh.
"""

import argparse
import random
import statistics
import time
from dataclasses import replace
from pathlib import Path

import solver
from benchmarks.repair import FROZEN, Plan, checked, holding
from daemon.files import read_workload
from solver import Changeover, Problem, Ratio, live
from solver.verifier import soft_scores

CHANGES = ["cancel", "colour", "capacity", "rush"] * 6
USUAL_DAYS = ["A/022_3_4_EP_RAF_ENP", "A/064_38_2_EP_RAF_ENP_ch1", "B/039_ch1_EP_RAF_ENP_S22_J4"]
SLOTS_CUT = 30


def with_hard_high_ratios(day: Problem) -> Problem:
    """From a challenge day that ranks these first."""
    rules = [
        replace(rule, priority=None)
        if rule.priority == 1
        else replace(rule, priority=rule.priority and (1 if isinstance(rule, Changeover) else 2))
        for rule in day.rules
    ]
    return replace(day, rules=rules, allow_idle=True)


def recoloured(day: Problem, car: int, chance: random.Random) -> Problem:
    demands, colours = [*day.demands], {each.unit.attributes["color"] for each in day.demands}
    unit = demands[car].unit
    colour = chance.choice(sorted(colours - {unit.attributes["color"]}))
    unit = replace(unit, attributes={**unit.attributes, "color": colour})
    demands[car] = replace(demands[car], unit=unit)
    return replace(day, demands=demands)


def short_handed(day: Problem, slot: int, chance: random.Random) -> Problem:
    cut = chance.choice([rule for rule in day.rules if isinstance(rule, Ratio)])
    slots = {"from_slot": slot, "to_slot": slot + SLOTS_CUT - 1}
    halved = cut.with_capacity(at_most=cut.at_most, of=2 * cut.of, **slots)
    return replace(day, rules=[halved if rule is cut else rule for rule in day.rules])


def replay(day: Problem, options: argparse.Namespace) -> list[object]:
    chance, limit = random.Random(options.seed), {"work_limit": options.work}
    changes = chance.sample(CHANGES, len(CHANGES))
    rush_cars = chance.sample(range(len(day.demands)), changes.count("rush"))
    morning = holding(day, {*range(len(day.demands))} - {*rush_cars}, [])
    first = solver.solve(morning, seconds=options.seconds, **limit)
    plan: Plan = list(checked(morning, first).slots)
    moved, seconds = [], []
    for number, change in enumerate(changes):
        fixed = FROZEN + number * len(plan) // (2 * len(changes))
        previous, rush = plan[fixed:], []
        car = chance.choice([own for own in previous if own is not None])
        if change == "cancel":
            previous[previous.index(car)] = None
        elif change == "colour":
            day = recoloured(day, car, chance)
        elif change == "capacity":
            day = short_handed(day, day.first_slot + fixed + chance.randrange(20, 100), chance)
        else:
            rush = [rush_cars.pop()]
        rest, started = holding(day, {*previous, *rush}, plan[:fixed]), time.perf_counter()
        repair = live.repair(
            rest, previous, rush=rush, work_limit=options.work and options.work / 5
        )
        seconds.append(time.perf_counter() - started)
        moved.append(len(repair.moved))
        plan[fixed:] = checked(rest, repair.solution).slots
    fresh = checked(rest, solver.solve(rest, seconds=options.seconds, **limit))
    pairs = [(repair.solution.idle_slots, fresh.idle_slots)]
    scores = (soft_scores(rest, own.slots).values() for own in (repair.solution, fresh))
    pairs += zip(*scores, strict=True)
    cells = [f"{own} / {other}" for own, other in pairs]
    return [*cells, statistics.median(moved), max(moved), f"{statistics.median(seconds):.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--days", nargs="+", default=USUAL_DAYS, help="folders under roadef/")
    parser.add_argument("--seconds", type=float, default=10, help="for each of the two solves")
    parser.add_argument("--work", type=float, help="a work limit in place of the seconds")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    solver.warm_up()
    print(
        "| day | idle slots: repaired / afresh | colour changes | low ratios "
        "| moved, median | moved, most | median s |\n" + "| --- " * 7 + "|"
    )
    for name in options.days:
        day = read_workload(options.data / "roadef" / name, challenge=True).problem()
        cells = [name, *replay(with_hard_high_ratios(day), options)]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
