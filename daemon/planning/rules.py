"""The rules in force on a line: those of its configuration, with capacities and waivers."""

import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from daemon.config import LineConfig
from daemon.config.rules import rules_to_json
from solver.rules.base import LARGEST, Rule, Violation
from solver.rules.changeover import Changeover
from solver.rules.ratio import Ratio
from storage.records import Capacity


def rules_in_force(
    config: LineConfig, capacities: Sequence[Capacity], first_slot: int
) -> tuple[Rule, ...]:
    """A change lapses if its rule has since left the configuration."""
    rules = {rule.name: rule for rule in config.rules}
    for change in capacities:
        if (rule := rules.get(change.rule)) and change.waived:
            rules[change.rule] = rule.with_waiver(change.from_slot, change.to_slot)
        elif isinstance(rule, Ratio):
            rules[change.rule] = rule.with_capacity(
                at_most=change.at_most,
                of=change.of,
                from_slot=change.from_slot,
                to_slot=change.to_slot,
            )
    return tuple(rule.since(first_slot) for rule in rules.values())


def with_allowance_for(
    rule: Rule, horizons: int, paid_for: Callable[[Rule], Iterable[Violation]], growing: bool
) -> Rule:
    """Changeovers are allowed for each horizon, and one repair may replan many of those."""
    if not (isinstance(rule, Changeover) and rule.hard and rule.at_most and rule.to_slot is None):
        return rule
    paid = sum(violation.amount for violation in paid_for(replace(rule, at_most=0)))
    allowed = max(rule.at_most * max(horizons, 1), paid + rule.at_most * growing)
    return replace(rule, at_most=min(allowed, LARGEST))


def rules_digest(rules: Sequence[Rule]) -> str:
    tables = json.dumps(rules_to_json(rules), sort_keys=True)
    return hashlib.sha256(tables.encode()).hexdigest()
