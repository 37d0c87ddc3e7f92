"""The objective of the ROADEF 2005 challenge, written as rules."""

from collections.abc import Iterable, Mapping, Sequence

from solver.rules.base import Rule, Violation
from solver.rules.changeover import Changeover
from solver.rules.ratio import Ratio
from solver.rules.run import Run
from solver.rules.selector import Selector

WEIGHTS = {1: 1_000_000, 2: 1_000, 3: 1}


def challenge_rules(
    ratios: Mapping[str, Mapping[str, tuple[int, int]]],
    objectives: Sequence[str],
    paint_limit: int,
    color: str = "color",
) -> list[Rule]:
    """Rules for a problem that starts at slot 1 and allows no idle slot.

    `ratios` gives H and N by option, under "high" and "low". `objectives` ranks "high", "low" and
    "paint"; what it leaves out does not count.
    """
    # The range keeps the previous day out of the first batch, as the challenge's checker does.
    rules: list[Rule] = [Run(name="paint batch", by=color, at_most=paint_limit, from_slot=1)]
    for priority, objective in enumerate(objectives, 1):
        if objective == "paint":
            rules.append(Changeover(name="colour changes", by=color, priority=priority))
        for option, (at_most, of) in ratios.get(objective, {}).items():
            units = Selector(option=option)
            rules.append(Ratio(name=option, units=units, at_most=at_most, of=of, priority=priority))
    return rules


def challenge_score(rules: Iterable[Rule], violations: Iterable[Violation]) -> int:
    weights = {rule.name: WEIGHTS[rule.priority] for rule in rules if rule.priority is not None}
    return int(sum(weights.get(each.rule, 0) * each.amount for each in violations))
