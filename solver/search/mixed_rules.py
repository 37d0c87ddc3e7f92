"""The course of a solve that column generation cannot do alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver import parameters
from solver.arrays import Integers
from solver.column_generation import api as column_generation
from solver.explain.conflict import fewest_rules, proven_block, refute, unproven_block
from solver.incumbent import Incumbent
from solver.instance import HARD, Instance
from solver.rules.base import Rule
from solver.search.balancing import balanced_sequence
from solver.search.first import reasons_budget
from solver.search.greedy import packed_sequence
from solver.search.improving import Improver
from solver.search.mending import mend, mender
from solver.search.resizing import resized
from solver.search.shortening import find_valid, shorten
from solver.solution import BlockedError


def search_mixed_rules(incumbent: Incumbent, start: Integers | None) -> None:
    """`start` is a sequence to begin from, valid or not."""
    instance, budget, problem = incumbent.instance, incumbent.budget, incumbent.instance.problem
    if incumbent.sequence is None and (refutation := refute(problem, budget)):
        raise proven_block(problem, refutation, reasons_budget(budget))
    is_warm = start is not None
    if start is not None and not incumbent.is_shortest:
        _offer_mended(incumbent, resized(start, instance.idle, incumbent.fewest_slots))
    if instance.levels_parts:
        balanced = balanced_sequence(instance, budget.new_rng())
        budget.charge(3e-5 * len(balanced))
        _offer_mended(incumbent, resized(balanced, instance.idle, incumbent.fewest_slots))
    warm_start = _follow_ratios(incumbent)
    if incumbent.fewest_slots > problem.unit_count and not problem.allow_idle:
        refutation = f"the units need at least {incumbent.fewest_slots} slots"
        raise proven_block(problem, refutation, reasons_budget(budget))
    starts = (start, warm_start, incumbent.sequence)
    start = next((own for own in starts if own is not None), None)
    share = (
        parameters.SHARE_FOR_VALID if incumbent.sequence is None else parameters.SHARE_FOR_SHORTAGE
    )
    start = packed_sequence(instance) if start is None else start
    find_valid(incumbent, mender(incumbent), start, budget.spent + share * budget.left)
    if incumbent.sequence is None:
        raise _give_up(incumbent)
    share = parameters.SHARE_FOR_IDLE * _share_before_parts(instance)
    shorten(incumbent, mender(incumbent), budget.spent + share * budget.left)
    if not budget.exhausted:
        Improver(incumbent, is_warm=is_warm).run()


def _share_before_parts(instance: Instance) -> float:
    return 1 - parameters.SHARE_KEPT_FOR_PARTS * instance.levels_parts


def _offer_mended(incumbent: Incumbent, sequence: Integers) -> Integers:
    allowance = parameters.SHARE_FOR_MENDING * incumbent.budget.left
    incumbent.offer(mended := mender(incumbent)(sequence, allowance))
    return mended


def _follow_ratios(incumbent: Incumbent) -> Integers | None:
    """Let column generation, which levels far better, sequence the ratios, and mend the result."""
    instance, budget, problem = incumbent.instance, incumbent.budget, incumbent.instance.problem
    if problem.allow_idle and incumbent.sequence is not None and column_generation.suits(instance):
        column_generation.improve(incumbent, budget.portion(parameters.COLUMNS_SHARE * budget.left))
        return None
    soft = [rule for rule in problem.rules if not rule.hard]
    all_ratios = all(rule.nearest_ratio() for rule in soft)
    short, long = parameters.WARM_START_SHARES
    long *= _share_before_parts(instance)
    attempts = [(False, long if all_ratios and not instance.levels_parts else short)]
    if soft and all_ratios and not any(incumbent.tier_bounds(incumbent.fewest_slots)):
        attempts.insert(0, (True, 0.8 * attempts[0][1]))
    elif attempts[0][1] == short and not incumbent.is_shortest:
        attempts += [] if instance.levels_parts else [(False, long)]
    elif attempts[0][1] == short:
        # The later aims would undo its levelling, and there is no idle slot to be saved.
        return None
    mended = None
    while attempts and not budget.exhausted:
        heeds_soft, share = attempts.pop(0)
        portion = budget.portion(share * budget.left)
        if (found := column_generation.warm_start(incumbent, portion, soft=heeds_soft)) is None:
            continue
        suffices = len(found) <= incumbent.fewest_slots
        if suffices or heeds_soft or not problem.allow_idle:
            length = incumbent.fewest_slots if problem.allow_idle else problem.unit_count
            found = resized(found, instance.idle, length)
        mended = _offer_mended(incumbent, found)
        leads = incumbent.sequence is not None and np.array_equal(incumbent.sequence, found)
        leads &= not any(incumbent.score[:-1])
        if leads and portion.exhausted and share == long:
            # Its own sequence is the best, so more time serves it better than annealing.
            attempts = [(heeds_soft, parameters.COLUMNS_SHARE)]
        elif suffices or (incumbent.is_shortest and not heeds_soft):
            break
    return mended


def _give_up(incumbent: Incumbent) -> BlockedError:
    """Name the rules that short searches cannot meet even without the others."""
    problem, budget = incumbent.instance.problem, incumbent.budget
    hard = [rule for rule in problem.rules if rule.hard]
    effort = budget.left / (len(hard) + 2)

    def still_fails(rules: Sequence[Rule]) -> bool:
        instance = Instance(replace(problem, rules=rules), levelled=False)
        sequence = resized(packed_sequence(instance), instance.idle, incumbent.fewest_slots)
        sequence = mend(instance, {HARD: 0}, sequence, budget, effort)
        return instance.score(sequence, instance.hard_terms(len(sequence)))[HARD] > 0

    # Rules are dropped from the front, so those that were seen to break stay longest.
    hard.sort(key=lambda rule: rule in incumbent.broken)
    rules = fewest_rules(hard, still_fails, budget)
    if len(rules) > parameters.MOST_RULES_BLAMED:
        rules = incumbent.broken or rules
    return unproven_block(problem, rules, "the search gave up, so one may exist")
