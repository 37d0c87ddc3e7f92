"""A made-up day of 1,200 cars under the rules of a real plant."""

from pathlib import Path

from daemon.config import load_config
from solver import Demand, Problem, Unit

RULES = Path(__file__).parents[2] / "examples" / "rules" / "plant-day.toml"
MIX = [
    ("NQ5", "hybrid", 240),
    ("NQ5", "combustion", 400),
    ("NQ5", "combustion sunroof", 130),
    ("NQ5", "combustion two-tone", 90),
    ("NQ5", "plug-in", 30),
    ("J7", "", 160),
    ("QV", "", 80),
    ("SZ", "", 70),
]


def plant_day():
    demands = [
        Demand(Unit(variant, set(options.split()), {"color": color}), quantity // 2)
        for variant, options, quantity in MIX
        for color in ("red", "blue")
    ]
    return Problem(demands, load_config(RULES).lines["assembly"].rules)
