"""The rules in force on a line: those of its configuration, with capacities and waivers."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress

from daemon.config import LineConfig
from daemon.config.rules import rules_to_json
from solver.rules.base import Rule, RuleError
from storage.records import Capacity


def rules_in_force(
    config: LineConfig, capacities: Sequence[Capacity], first_slot: int
) -> tuple[Rule, ...]:
    """A change lapses if its rule has since left the configuration, or no longer takes it."""
    rules = {rule.name: rule for rule in config.rules}
    for change in capacities:
        if (rule := rules.get(change.rule)) and change.waived:
            rules[change.rule] = rule.with_waiver(change.from_slot, change.to_slot)
        elif rule:
            with suppress(RuleError):
                rules[change.rule] = rule.with_capacity(
                    at_most=change.at_most,
                    of=change.of,
                    from_slot=change.from_slot,
                    to_slot=change.to_slot,
                )
    return tuple(rule.since(first_slot) for rule in rules.values())


def rules_digest(rules: Sequence[Rule]) -> str:
    tables = json.dumps(rules_to_json(rules), sort_keys=True)
    return hashlib.sha256(tables.encode()).hexdigest()
