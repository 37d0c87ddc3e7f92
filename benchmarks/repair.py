"""Replay Renault days with holds and rush orders: repair, beside solving the rest afresh.

    python -m benchmarks.repair DATA_FOLDER [--days 025 039_ch1] [--all-days] [--compare-every 1]

A day is planned without its rush orders, which are 1% of its cars. While the line runs, these
arrive and 2% of the cars are held, one event at a time. The line follows the repairs. At the
compared events the same unfrozen rest is also solved afresh, with 2 s and every core.
That search knows no rush orders, so it is handed the repair's slots up to the rush car.
"""

import argparse
import random
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import solver
from daemon.files import read_workload
from solver import Problem, Solution, live

HELD_SHARE, RUSH_SHARE = 0.02, 0.01
FROZEN = 40
USUAL_DAYS = [
    "A/022_3_4_EP_RAF_ENP",
    "A/024_38_3_EP_ENP_RAF",
    "A/048_39_1_EP_ENP_RAF",
    "A/064_38_2_EP_RAF_ENP_ch1",
    "B/028_ch1_EP_ENP_RAF_S22_J2",
    "B/039_ch1_EP_ENP_RAF_S22_J4",
]

Plan = list[int | None]


@dataclass
class Tally:
    """Sums over the compared events."""

    idle_slots: int = 0
    moved: int = 0

    def add(self, problem: Problem, previous: Plan, solution: Solution) -> None:
        self.idle_slots += checked(problem, solution).idle_slots
        self.moved += len(live.moved_places(previous, solution.slots))


@dataclass
class Replay:
    repaired: Tally = field(default_factory=Tally)
    afresh: Tally = field(default_factory=Tally)
    compared: int = 0
    more_idle: int = 0
    """The compared events at which the repair had more idle slots."""
    seconds: list[float] = field(default_factory=list)


def checked(problem: Problem, solution: Solution) -> Solution:
    if faults := solver.verify(problem, solution):
        raise SystemExit(f"invalid sequence: {faults[0]}")
    return solution


def holding(day: Problem, cars: set[int | None], built: Plan) -> Problem:
    """The day with just these cars to be placed after those that are built or frozen."""
    demands = [replace(demand, quantity=int(car in cars)) for car, demand in enumerate(day.demands)]
    earlier = [*day.earlier, *day.units_in(built)]
    return Problem(demands, day.rules, earlier, day.first_slot + len(built))


def events(car_count: int, chance: random.Random) -> Iterator[tuple[float, int | None]]:
    """The share of the day that has passed, and the rush car, or None for a hold."""
    rush = chance.sample(range(car_count), round(RUSH_SHARE * car_count))
    kinds = [*rush, *[None] * round(HELD_SHARE * car_count)]
    chance.shuffle(kinds)
    return zip(sorted(chance.uniform(0, 0.9) for _ in kinds), kinds, strict=True)


def replay(day: Problem, options: argparse.Namespace) -> Replay:
    chance, result = random.Random(options.seed), Replay()
    changes = list(events(len(day.demands), chance))
    morning = holding(day, {*range(len(day.demands))} - {car for _, car in changes}, [])
    plan = list(checked(morning, solver.solve(morning, seconds=options.plan_seconds)).slots)
    fixed = 0
    for number, (passed, rush) in enumerate(changes):
        fixed = max(fixed, min(round(passed * len(plan)) + FROZEN, len(plan) - 1))
        previous = plan[fixed:]
        if rush is None and (cars := [car for car in previous if car is not None]):
            previous[previous.index(chance.choice(cars))] = None
        rest = holding(day, {*previous, rush}, plan[:fixed])
        started = time.perf_counter()
        repair = live.repair(rest, previous, rush=[] if rush is None else [rush])
        result.seconds.append(time.perf_counter() - started)
        plan[fixed:] = checked(rest, repair.solution).slots
        if number % options.compare_every == 0:
            opening = plan[fixed : plan.index(rush) + 1] if rush is not None else []
            others = holding(day, {*previous} - {*opening}, plan[:fixed] + opening)
            solved = solver.solve(others, seconds=options.fresh_seconds)
            fresh = live.assess(rest, [*opening, *solved.slots])
            result.repaired.add(rest, previous, repair.solution)
            result.afresh.add(rest, previous, fresh)
            result.compared += 1
            result.more_idle += repair.solution.idle_slots > fresh.idle_slots
    return result


def row(name: str, cars: int, replays: list[Replay]) -> str:
    seconds = sorted(second for own in replays for second in own.seconds) or [0.0]
    cells = [
        name,
        cars,
        sum(len(own.seconds) for own in replays),
        sum(own.compared for own in replays),
        sum(own.repaired.idle_slots for own in replays),
        sum(own.afresh.idle_slots for own in replays),
        sum(own.more_idle for own in replays),
        sum(own.repaired.moved for own in replays),
        sum(own.afresh.moved for own in replays),
        f"{seconds[len(seconds) // 2]:.2f}",
        f"{seconds[-1]:.2f}",
    ]
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, help="the folder with roadef/ and reference.csv")
    parser.add_argument("--days", nargs="+", help="parts of the names of the days to replay")
    parser.add_argument("--all-days", action="store_true")
    parser.add_argument("--compare-every", type=int, default=3, metavar="EVENTS")
    parser.add_argument("--plan-seconds", type=float, default=5.0)
    parser.add_argument("--fresh-seconds", type=float, default=2.0)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    listed = (options.data / "reference.csv").read_text().splitlines()
    names = [line.split(",")[0] for line in listed if line.startswith("roadef/")]
    parts = [""] if options.all_days else options.days or USUAL_DAYS
    days = {
        name: read_workload(options.data / name).problem()
        for name in names
        if any(part in name for part in parts)
    }
    if not days:
        parser.error("no day has such a name")
    solver.warm_up(next(iter(days.values())))
    live.warm_up()
    print(
        "| day | cars | events | compared | idle, repair | idle, afresh | events with more idle "
        "| moved, repair | moved, afresh | median s | longest s |"
    )
    print("| --- " * 11 + "|")
    replays = []
    for name, day in days.items():
        replays.append(replay(day, options))
        print(row(name.removeprefix("roadef/"), day.unit_count, replays[-1:]), flush=True)
    print(row("all", sum(day.unit_count for day in days.values()), replays))


if __name__ == "__main__":
    main()
