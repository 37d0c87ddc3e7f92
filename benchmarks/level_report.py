"""Figures of the level benchmark: the summary, and the plot of cost and bound over time."""

from dataclasses import dataclass, field
from pathlib import Path
from statistics import geometric_mean, median

from benchmarks.level_peers import Answer
from benchmarks.level_run import Run

PEERS = ("CP-SAT", "HiGHS")


@dataclass
class Case:
    name: str
    marks: dict[str, float | None]
    """The columns of reference.csv."""
    limit: float
    run: Run
    peers: dict[str, Answer] = field(default_factory=dict)

    @property
    def cost_ratio(self) -> float | None:
        cost = self.marks["level_cost"]
        return self.run.solution.level_cost / cost if cost else None

    @property
    def gap(self) -> float:
        solution = self.run.solution
        return 1 - solution.lower_bound / solution.level_cost if solution.level_cost else 0.0

    def seconds_to_match(self, peer: str) -> float | None:
        found = self.peers[peer].solution
        return found and self.run.seconds_to_match(found.idle_slots, found.level_cost)


def summary(cases: list[Case]) -> list[str]:
    def among(*folders: str) -> list[Case]:
        return [case for case in cases if case.name.startswith(folders)]

    lines = []
    if own := among("small"):
        proven = sum(case.run.solution.status == "optimal" for case in own)
        lines.append(f"small: {proven} of {len(own)} proven optimal")
    for title, folders in (("CSPLib", ["csplib"]), ("Renault and Pontes", ["roadef", "pontes"])):
        if own := [case for case in among(*folders) if case.cost_ratio]:
            ratios = [case.cost_ratio for case in own]
            floors = [case.run.solution.lower_bound / case.marks["level_cost"] for case in own]
            lines.append(
                f"{title} with a reference cost: {len(own)} cases, "
                f"{sum(case.run.solution.idle_slots for case in own)} idle slots, "
                f"{sum(case.run.solution.status == 'optimal' for case in own)} proven optimal; "
                f"cost / reference {geometric_mean(ratios):.4f} in the geometric mean, at worst "
                f"{max(ratios):.4f}; bound / reference {geometric_mean(floors):.4f}"
            )
    if own := [case for case in among("csplib") if case.marks["lp_bound"]]:
        least = min(case.run.solution.lower_bound / case.marks["lp_bound"] for case in own)
        lines.append(f"CSPLib: bound / LP at least {least:.4f}")
    if own := among(*(f"csplib/{load}-0" for load in range(60, 95, 5))):
        lines.append(f"CSPLib 60-* to 90-*: median gap {median(case.gap for case in own):.2%}")
    if own := [case for case in cases if case.marks["idle_slots"]]:
        more = [case.run.solution.idle_slots - case.marks["idle_slots"] for case in own]
        lines.append(
            f"with idle slots in the reference: {len(own)} cases, more on "
            f"{sum(extra > 0 for extra in more)}, fewer on {sum(extra < 0 for extra in more)}"
        )
    if own := [case.run.solution for case in cases if case.marks["idle_floor"]]:
        most = max(solution.idle_slots - solution.idle_lower_bound for solution in own)
        lines.append(
            f"overloaded days: {len(own)} cases, at most {most} idle slots above the bound"
        )
    lines.append(
        f"all {len(cases)}: first sequence after at most "
        f"{max(case.run.course[0].seconds for case in cases):.3f} s, limit passed by at most "
        f"{max(case.run.seconds - case.limit for case in cases):.2f} s, at most "
        f"{max(case.run.megabytes for case in cases):.0f} MB"
    )
    return lines + [_against(peer, cases) for peer in PEERS if any(peer in c.peers for c in cases)]


def _against(peer: str, cases: list[Case]) -> str:
    asked = [case for case in cases if peer in case.peers]
    answered = [case for case in asked if case.peers[peer].solution]
    matched = [case for case in answered if case.seconds_to_match(peer) is not None]
    line = f"{peer}: a sequence on {len(answered)} of {len(asked)}; matched on {len(matched)}"
    if not matched:
        return line
    sooner = median(case.peers[peer].seconds / case.seconds_to_match(peer) for case in matched)
    return f"{line}, in the median {sooner:.0f} times sooner than it found its last one"


def plot(cases: list[Case], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.6 * len(cases), 3.4), layout="constrained")
    for axes, case in zip(figure.subplots(1, len(cases), squeeze=False)[0], cases, strict=True):
        final = case.run.solution
        seconds, _, costs, bounds = zip(
            *(point for point in case.run.course if point.idle_slots == final.idle_slots),
            strict=True,
        )
        axes.step(seconds, costs, where="post", color="#0072b2", label="Taktline: cost")
        axes.step(seconds, bounds, "--", where="post", color="#0072b2", label="Taktline: bound")
        if case.marks["lp_bound"]:
            axes.axhline(
                case.marks["lp_bound"], color="grey", linestyle=":", label="the paper's LP"
            )
        for (peer, answer), style in zip(case.peers.items(), ("sk", "^r"), strict=False):
            if answer.solution:
                axes.plot(answer.seconds, answer.solution.level_cost, style, label=peer)
        axes.set(title=case.name, xscale="log", yscale="log", xlabel="seconds", ylabel="level cost")
        axes.set_xlim(0.01, 1.3 * case.limit)
    drawn = {line.get_label(): line for axes in figure.axes for line in axes.lines}
    figure.legend(drawn.values(), drawn, loc="outside lower center", ncols=len(drawn))
    figure.savefig(path, dpi=110)
