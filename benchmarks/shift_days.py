"""The days that a shift is played with: cars as orders, and rules as tables."""

from dataclasses import dataclass, replace
from pathlib import Path

from daemon.config import load_config
from daemon.config.rules import rules_to_json
from daemon.files import Workload, read_workload
from daemon.files.roadef import read_roadef
from solver import Changeover, Ratio, Run

PLANT_RULES = Path(__file__).parents[1] / "examples" / "rules" / "plant-day.toml"
PLANT = "plant-day"
RENAULT = [
    "064_38_2_EP_RAF_ENP_ch1",
    "022_3_4_EP_RAF_ENP",
    "024_38_3_EP_RAF_ENP",
    "025_38_1_EP_RAF_ENP",
    "039_38_4_EP_RAF_ch1",
    "048_39_1_EP_RAF_ENP",
]


@dataclass(frozen=True)
class Day:
    cars: list[dict]
    """Orders of one unit each, without ids."""
    rules: list[dict]
    """Colour changes have priority 1."""

    def daily(self) -> "Day":
        """With every range of slots coming again each day."""
        length = len(self.cars)
        rules = [
            {"to_slot": length, **rule, "every": length}
            if {"from_slot", "to_slot"} & rule.keys()
            else rule
            for rule in self.rules
        ]
        return replace(self, rules=rules)


def read_day(data: Path, name: str) -> Day:
    if name == PLANT:
        (line,) = load_config(PLANT_RULES).lines.values()
        workload = read_workload(data / "plant-day-2026.csv", line)
        return Day(_cars(workload), rules_to_json(line.rules))
    folder = next(data.glob(f"roadef/*/{name}"), None)
    if folder is None:
        raise SystemExit(f"{data / 'roadef'} has no day {name}")
    hard = read_roadef(folder).line.rules
    names = {rule.name for rule in hard}
    challenge = read_roadef(folder, challenge=True)
    rules = [*hard, Changeover(name="colour changes", by="color", priority=1)]
    for rule in challenge.line.rules:
        if isinstance(rule, Run):
            rules.append(replace(rule, from_slot=None))
        elif isinstance(rule, Ratio) and rule.name not in names:
            rules.append(replace(rule, priority=2))
    return Day(_cars(challenge), rules_to_json(rules))


def _cars(workload: Workload) -> list[dict]:
    return [
        {"variant": order.variant, "options": list(order.options), "attributes": order.attributes}
        for order in workload.orders
        for _ in range(order.quantity)
    ]
