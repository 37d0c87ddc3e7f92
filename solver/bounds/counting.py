"""What counting alone proves about the hard rules: the fewest slots, or that nothing fits."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Flags, Integers
from solver.bounds.pins import clash_of_pins
from solver.instance import HARD, Instance, Term
from solver.rules.base import Rule
from solver.rules.capacity import Capacity, Limits, capacity
from solver.rules.primitives import UNLIMITED

_PATIENCE = 500
_MOST_AHEAD = 5_000
MOST_IDLE_SLOTS = 50_000
"""A horizon that needs more is blocked: no line would run it."""


@dataclass(frozen=True)
class Count:
    fewest_slots: int
    refutation: str | None = None
    """Why no sequence exists, if counting shows that."""
    rules: Sequence[Rule] = ()
    classes: Flags | None = None
    """The rules and the units that the refutation rests on, where that is known."""


def count(instance: Instance) -> Count:
    """The units of each rule are counted alone, under every rule that bears on them."""
    problem, counter = instance.problem, _Counter(instance)
    fewest, horizon = problem.unit_count, instance.horizon(problem.unit_count)
    rules = [rule for rule in problem.rules if rule.hard and fewest]
    for rule in rules:
        found = rule.obstacle(horizon)
        if found and (found.shortfall is None or not problem.allow_shortage):
            return Count(fewest, found.cause, [rule], found.classes)
    if clash := clash_of_pins(instance):
        return Count(fewest, *clash)
    groups = _groups(instance) if fewest else []
    for group, words in groups:
        if refuted := counter.misses_deadline(group, words) or counter.overflows(group, words):
            return refuted
        fewest = max(fewest, counter.slots_needed(group))
    for rule in rules:
        needed = counter.slots_for_load(rule, fewest)
        if needed > problem.unit_count and not problem.allow_idle:
            return Count(needed, f"its units do not fit into {problem.unit_count} slots", [rule])
        fewest = needed
    if fewest <= problem.unit_count + MOST_IDLE_SLOTS:
        for group, words in groups:
            if refuted := counter.misses_minimum(group, words, fewest):
                return counter.leaves_debt(group, words) or refuted
    return Count(fewest)


def count_ahead(instance: Instance) -> Count | None:
    """A minimum that the horizon may leave open, but that no later units can then meet."""
    counter = _Counter(instance)
    return next(filter(None, (counter.leaves_debt(*own) for own in _groups(instance))), None)


def _groups(instance: Instance) -> list[tuple[Flags, str]]:
    """The units of each hard rule, and the words for them. Only words tell empty groups apart."""
    groups: dict[bytes | str, tuple[Flags, str]] = {}
    horizon = instance.horizon(0)
    for rule in (rule for rule in instance.problem.rules if rule.hard):
        selected, words = horizon.selected(rule.units), rule.units.words()
        groups.setdefault(selected.tobytes() if selected.any() else words, (selected, words))
    return [*groups.values(), (instance.quantities > 0, "")]


class _Counter:
    """What holds for the first slots of a horizon holds for every longer horizon too."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._problem = instance, instance.problem
        self._rules = [
            rule for rule in self._problem.rules if rule.hard and not rule.judges_whole_horizon
        ]
        self._terms: dict[int, list[Term]] = {}
        self._maxima: dict[tuple[bytes, int], Capacity] = {}
        self._due = lasting_deadlines(instance)
        for rule in self._rules:
            if (barred := rule.bars_from()) is not None:
                last = min(barred - 1 - self._problem.first_slot, UNLIMITED)
                selected = instance.horizon(0).selected(rule.units)
                self._due[selected] = np.minimum(self._due[selected], last)

    def demand(self, group: Flags) -> int:
        return int(self._instance.quantities[group].sum())

    def _hard_terms(self, slot_count: int) -> list[Term]:
        if slot_count not in self._terms:
            terms = self._instance.terms(slot_count, self._rules)
            self._terms[slot_count] = [term for term in terms if term.tier == HARD]
        return self._terms[slot_count]

    def _limits(self, group: Flags, words: str, slot_count: int) -> Iterator[tuple[Rule, Limits]]:
        for term in self._hard_terms(slot_count):
            rule = term.rule
            bears = rule and (group.any() or rule.units.words() == words)
            if rule and bears and (limits := term.primitive.limits_on(group)):
                yield rule, limits

    def _upper_limits(self, group: Flags, slot_count: int) -> Iterator[tuple[Rule, Limits]]:
        """A horizon may end with its last unit, and then no later minimum is asked of it."""
        for term in self._hard_terms(slot_count):
            if term.rule and (own := term.primitive.limits_on(group)):
                unasked = term.primitive.is_minimum & (own.ends > self._problem.unit_count)
                most = np.where(unasked, UNLIMITED, own.most)
                yield term.rule, replace(own, least=0 * own.least, most=most)

    def maxima(self, group: Flags, slot_count: int) -> Capacity:
        key = group.tobytes(), slot_count
        if key not in self._maxima:
            found = capacity((own for _, own in self._upper_limits(group, slot_count)), slot_count)
            assert found is not None, "idle slots meet every maximum"
            self._maxima[key] = found
        return self._maxima[key]

    def slots_needed(self, group: Flags) -> int:
        demand, slot_count = self.demand(group), self._problem.unit_count
        if not demand:
            return 0
        longest = slot_count + MOST_IDLE_SLOTS
        while (room := self.maxima(group, slot_count)).most < demand:
            waited = slot_count - room.most_by_slot.index(room.most)
            patience = sum(rule.longest_wait(self._problem.first_slot) for rule in self._rules)
            if slot_count == longest or waited > max(patience, _PATIENCE):
                return longest + 1
            slot_count = min(2 * slot_count + 8, longest)
        return room.most_by_slot.index(demand)

    def slots_for_load(self, rule: Rule, fewest: int) -> int:
        """By its primitives' own bounds. Where these slots are too few, fewer are too."""
        instance, longest = self._instance, self._problem.unit_count + MOST_IDLE_SLOTS

        def too_few(slot_count: int) -> bool:
            terms = (term for term in instance.terms(slot_count, [rule]) if term.rule)
            maximums = [term.primitive for term in terms if term.primitive.units_only_add]
            return any(own.least_cost(instance.quantities, slot_count) for own in maximums)

        is_counted = rule.plain_ratio() or rule.judges_whole_horizon
        if fewest > longest or is_counted or not too_few(fewest):
            return fewest
        enough = fewest
        while too_few(enough := min(2 * enough + 8, longest)):
            if enough == longest:
                return longest + 1
        return bisect_left(range(enough), True, fewest + 1, key=lambda own: not too_few(own))

    def overflows(self, group: Flags, words: str) -> Count | None:
        slot_count, demand = self._problem.unit_count, self.demand(group)
        if self._problem.allow_idle or self.maxima(group, slot_count).most >= demand:
            return None
        limits = list(self._upper_limits(group, slot_count))
        rules, room = _fewest(limits, slot_count, lambda own: own.most < demand)
        fit = f"only {room.most if room else 0} fit into {self._span(slot_count)}"
        cause = f"there are {demand} units{words}, but {fit}"
        return Count(self.slots_needed(group), cause, rules, group)

    def misses_deadline(self, group: Flags, words: str) -> Count | None:
        slot_count = self._problem.unit_count
        dues = np.unique(self._due[group & (self._due < slot_count + MOST_IDLE_SLOTS)])
        if not len(dues):
            return None
        longest = max(slot_count, min(int(dues[-1]) + 1, 4 * slot_count))
        room = self.maxima(group, longest).most_by_slot
        for due in dues[dues + 1 < len(room)].tolist():
            late = group & (self._due <= due)
            if (demand := self.demand(late)) > (fit := room[max(due + 1, 0)]):
                slot, units = self._problem.first_slot + due, f"{demand} units{words}"
                cause = f"{units} have to be built by slot {slot}, but only {fit} fit"
                if due < 0:
                    cause = f"{units} are allowed in no slot from {slot + 1} on"
                return Count(slot_count, cause, (), late)
        return None

    def leaves_debt(self, group: Flags, words: str) -> Count | None:
        """Counted to the end of the ranges that are still open after the last unit."""
        units, first_slot = self._problem.unit_count, self._problem.first_slot
        ends = (
            stretch.closes - first_slot + 1
            for rule in self._rules
            if rule.shortfall_per_unit and rule.units.words() == words
            for stretch in rule.stretches((), first_slot + units - 1, 1)
        )
        for end in sorted({end for end in ends if units < end <= units + _MOST_AHEAD}):
            room = capacity((own for _, own in self._limits(group, words, end)), end, seam=units)
            if room is not None and room.least > self.demand(group):
                return self.misses_minimum(group, words, end)
        return None

    def misses_minimum(self, group: Flags, words: str, slot_count: int) -> Count | None:
        limits, demand = list(self._limits(group, words, slot_count)), self.demand(group)
        if not any(own.least.any() for _, own in limits):
            return None
        room = capacity((own for _, own in limits), slot_count)
        if room is not None and room.least <= demand:
            return None
        # With fewer rules the shortfall must not shrink, or the cure would be none.
        needed = demand + 1 if room is None else room.least
        rules, room = _fewest(limits, slot_count, lambda own: own.least >= needed)
        span = self._span(slot_count)
        if room is None:
            kept = [own for rule, own in limits if rule in rules]
            more = f"{(lacking := _excess(kept, slot_count))} more unit{'s' * (lacking > 1)}"
            cause = f"{span} need {more}{words} than they may hold. Waive the minimum"
            cause += ", or replan the slots before them" if self._problem.earlier else ""
        else:
            cause = f"{span} need at least {room.least} units{words}, but there are {demand}"
            cause += f". Add {room.least - demand} more, or waive the minimum"
        return Count(slot_count, cause, rules, group)

    def _span(self, slot_count: int) -> str:
        return f"slots {self._problem.first_slot} to {self._problem.first_slot + slot_count - 1}"


def _fewest(
    limits: list[tuple[Rule, Limits]], slot_count: int, fails: Callable[[Capacity], bool]
) -> tuple[list[Rule], Capacity | None]:
    """Drop each rule without which the rest still `fails`."""
    for dropped in {id(rule): rule for rule, _ in reversed(limits)}.values():
        rest = [(rule, own) for rule, own in limits if rule is not dropped]
        if (room := capacity((own for _, own in rest), slot_count)) is None or fails(room):
            limits = rest
    rules = list({id(rule): rule for rule, _ in limits}.values())
    return rules, capacity((own for _, own in limits), slot_count)


def _excess(limits: list[Limits], slot_count: int) -> int:
    """By how much the minimums have to fall before the limits can all be met."""

    def can_be_met(fall: int) -> bool:
        lower = (replace(own, least=own.least - fall) for own in limits)
        return capacity(lower, slot_count) is not None

    return bisect_left(range(slot_count), True, 1, key=can_be_met)


def lasting_deadlines(instance: Instance) -> Integers:
    """For each class, the slot after which hard rules allow it nowhere."""
    due = np.full(len(instance.classes), UNLIMITED)
    hard = (rule for rule in instance.problem.rules if rule.hard)
    rules = (rule for rule in hard if rule.to_slot is None and not rule.waivers)
    for term in instance.terms(1, rules):
        due = np.minimum(due, term.primitive.deadlines)
    return due
