"""One slot of the beam search, compiled.

A state is a row: each chain's next unit, each automaton's state, each station's remaining demand,
the idle slots left, and the waits of the wide rules. Chain `c`'s units are numbered from
`chain_start[c] + c`, which leaves each chain a number for being finished.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Floats, Integers
from solver.column_generation.automata import Transitions
from solver.column_generation.relaxation import CostToGo
from solver.compiled import kernel

Rows = NDArray[np.int32]
_OVERDUE = 1 << 32


class Rules(NamedTuple):
    at_most: Integers
    of: Integers
    wait_start: Integers
    uses: Integers
    next_state: Integers
    transitions: Transitions
    waits: Integers
    group_of: Integers
    """By station; -1 for a wide rule."""
    wide: Integers
    wide_column: Integers
    last_waits: Integers


class Candidates(NamedTuple):
    score: Floats
    move: Rows
    """The parent's number times the number of chains, the idle one included, plus the chain."""
    order: Rows


@kernel
def expand(
    rules: Rules,
    to_go: CostToGo,
    slot: int,
    may_idle: bool,
    ceiling: float,
    rows: Rows,
    costs: Floats,
    candidates: Candidates,
) -> int:
    """List the moves from all states whose score stays below the ceiling."""
    chain_start, ideals, (first, last, offset), unit_to_go, _, window_to_go, _ = to_go
    state_to_go = to_go.state_to_go[slot + 1]
    move_start, move_chain, move_target = rules.transitions
    next_state, uses, wide = rules.next_state, rules.uses, rules.wide
    score_of, move_of, _ = candidates
    chain_count, slot_count = len(chain_start) - 1, len(to_go.idle_to_go) - 1
    idle_column = rules.wide_column[0] - 1
    group_count = idle_column - len(rules.at_most) - chain_count

    lowest, highest = rows[0].copy(), rows[0].copy()
    for parent in range(len(rows)):
        for chain in range(chain_count):
            lowest[chain] = min(lowest[chain], rows[parent, chain])
            highest[chain] = max(highest[chain], rows[parent, chain])
    stay, place = np.empty(len(ideals) + chain_count), np.empty(len(ideals) + chain_count)
    overdue = np.empty(len(ideals) + chain_count, np.int64)
    for chain in range(chain_count):
        for number in range(lowest[chain], highest[chain] + 1):
            unit, stop = number - chain, chain_start[chain + 1]
            stay[number], place[number], overdue[number] = 0.0, np.inf, 0
            if unit == stop:
                continue
            if slot < last[unit]:
                stay[number] = unit_to_go[offset[unit] + max(slot + 1 - first[unit], 0)]
            else:
                overdue[number] = _OVERDUE + chain
            if slot >= first[unit]:
                place[number] = (slot - ideals[unit]) ** 2 - stay[number]
                if unit + 1 < stop:
                    place[number] += unit_to_go[
                        offset[unit + 1] + max(slot + 1 - first[unit + 1], 0)
                    ]

    count = 0
    for_use = np.empty(len(wide))
    for parent in range(len(rows)):
        base, urgent = costs[parent] + to_go.idle_to_go[slot + 1], 0
        for chain in range(chain_count):
            base += stay[np.uint32(rows[parent, chain])]
            urgent += overdue[np.uint32(rows[parent, chain])]
        for index in range(len(wide)):
            column, at_most = rules.wide_column[index], rules.at_most[wide[index]]
            passed, used = 0.0, window_to_go[index, min(slot + rules.of[wide[index]], slot_count)]
            for rank in range(at_most):
                wait = rows[parent, column + rank]
                passed += window_to_go[index, min(slot + max(wait, rank + 1), slot_count)]
                used += window_to_go[index, min(slot + wait, slot_count)] if rank else 0.0
            base -= passed
            for_use[index] = np.inf if rows[parent, column] else passed - used
        state = rows[parent, chain_count]
        for move in range(move_start[state], move_start[state + 1]):
            chain = int(np.int64(move_chain[move]))
            score = base + state_to_go[move_target[move]]
            if urgent and urgent != _OVERDUE + chain:
                continue
            if chain < chain_count:
                score += place[np.uint32(rows[parent, chain])]
            elif not (may_idle and rows[parent, idle_column]):
                continue
            for group in range(1, group_count):
                target = next_state[rows[parent, chain_count + group], chain]
                score += state_to_go[target] if target >= 0 else np.inf
            for index in range(len(wide)):
                score += for_use[index] if uses[chain, wide[index]] else 0.0
            score_of[count], move_of[count] = score, parent * (chain_count + 1) + chain
            count += score < ceiling
    return count


@kernel
def select(
    rules: Rules,
    ideals: Floats,
    slot: int,
    slots_left: int,
    rows: Rows,
    costs: Floats,
    candidates: Candidates,
    count: int,
    span: float,
    new_rows: Rows,
    new_costs: Floats,
    moves: Rows,
) -> tuple[int, float, float]:
    """Keep the best distinct states that can still be finished, as many as `moves` holds.

    Returns their number, the lowest score that may have been cut, and the span of scores kept.
    """
    score_of, move_of, order = candidates
    at_most, of, wait_start, uses, next_state, _, waits, group_of, wide, wide_column, _ = rules
    width, choices, row_length = len(moves), len(uses), rows.shape[1]
    chain_count, idle_column = choices - 1, wide_column[0] - 1
    demand_column = idle_column - len(at_most)
    best, worst = np.inf, -np.inf
    for candidate in range(count):
        best, worst = min(best, score_of[candidate]), max(worst, score_of[candidate])
    bits = 3
    while 1 << bits < 3 * min(width, count):
        bits += 1
    known = np.full(1 << bits, -1, np.int32)
    keys = np.empty(min(width, count), np.uint32)
    salts = np.empty(row_length, np.uint32)
    salt = np.uint64(1)
    for column in range(row_length):
        salt = salt * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        salts[column] = salt >> np.uint64(32)

    bucket_count = min(2 * width, 4096)
    kept, low = 0, best
    while low <= worst:
        # A counting sort of the scores from `low` to `high`; those beyond are seldom needed.
        high = low + span + 1e-9 * (1 + abs(low))
        scale = (bucket_count - 0.001) / (high - low)
        ends = np.zeros(bucket_count + 1, np.int32)
        for candidate in range(count):
            if low <= score_of[candidate] < high:
                ends[int((score_of[candidate] - low) * scale) + 1] += 1
        for bucket in range(bucket_count):
            ends[bucket + 1] += ends[bucket]
        for candidate in range(count):
            if low <= score_of[candidate] < high:
                bucket = int((score_of[candidate] - low) * scale)
                order[ends[bucket]] = move_of[candidate]
                ends[bucket] += 1

        bucket = 0
        for position in range(ends[bucket_count]):
            while position >= ends[bucket]:
                bucket += 1
            if kept == width:
                cut = low + bucket / scale
                return kept, cut, 1.3 * (cut - best) + 0.05 * span
            move = order[position]
            parent, chain = np.uint32(move) // np.uint32(choices), move % choices
            for column in range(row_length):
                new_rows[kept, column] = rows[parent, column]
            cost = costs[parent]
            if chain < chain_count:
                cost += (slot - ideals[rows[parent, chain] - chain]) ** 2
                new_rows[kept, chain] += 1
            else:
                new_rows[kept, idle_column] -= 1
            for column in range(chain_count, demand_column):
                new_rows[kept, column] = next_state[rows[parent, column], chain]
            fits = True
            for index in range(len(wide)):
                station, column = wide[index], wide_column[index]
                used = uses[chain, station]
                for rank in range(at_most[station]):
                    wait = of[station]
                    if rank + used < at_most[station]:
                        wait = rows[parent, column + rank + used]
                    wait = new_rows[kept, column + rank] = max(wait - 1, rank)
                    fits &= slots_left > 0 or wait <= rules.last_waits[wait_start[station] + rank]
            for station in range(len(at_most)):
                demand = rows[parent, demand_column + station] - uses[chain, station]
                new_rows[kept, demand_column + station] = demand
                if (
                    demand
                    and (demand + at_most[station]) * of[station] > slots_left * at_most[station]
                ):
                    rounds, rank = divmod(demand - 1, at_most[station])
                    wait = rank
                    if group_of[station] >= 0:
                        state = new_rows[kept, chain_count + group_of[station]]
                        wait = waits[state, wait_start[station] + rank]
                    fits &= wait + rounds * of[station] < slots_left
            if not fits:
                continue

            key = np.uint32(0)
            for column in range(row_length):
                key = np.uint32(key + np.uint32(new_rows[kept, column]) * salts[column])
            entry = np.int64(np.uint32(key * np.uint32(2654435761))) >> (32 - bits)
            while known[entry] >= 0:
                other, differs = known[entry], 0
                if keys[other] == key:
                    for column in range(row_length):
                        differs |= new_rows[other, column] ^ new_rows[kept, column]
                    if not differs:
                        break
                entry = (entry + 1) & ((1 << bits) - 1)
            other = known[entry]
            if other < 0:
                known[entry], keys[kept], new_costs[kept], moves[kept] = kept, key, cost, move
                kept += 1
            elif cost < new_costs[other]:
                new_costs[other], moves[other] = cost, move
        low, span = high, 4 * span + 1
    return kept, np.inf, max(min(worst - best, span), 1.0)


@kernel
def trace(moves: Rows, choices: int, depth: int, state: int) -> Integers:
    sequence = np.empty(depth, np.int64)
    for slot in range(depth - 1, -1, -1):
        state, sequence[slot] = divmod(moves[slot, state], choices)
    return sequence


@kernel
def advance(
    rules: Rules,
    to_go: CostToGo,
    may_end_idle: bool,
    ceiling: float,
    rows: Rows,
    costs: Floats,
    moves: Rows,
    candidates: Candidates,
    slot: int,
    size: int,
    span: float,
    effort: int,
) -> tuple[int, int, float, float, int]:
    """Fill slots until about `effort` states are done. A size of 0 means that the beam died."""
    slot_count, lowest_cut, done = len(moves), np.inf, 0
    while slot < slot_count and done < effort:
        now, slots_left = slot % 2, slot_count - slot - 1
        may_idle = may_end_idle or slots_left > 0
        states = rows[now, :size]
        count = expand(rules, to_go, slot, may_idle, ceiling, states, costs[now], candidates)
        done += size + 8
        size, cut, span = select(
            rules, to_go.ideals, slot, slots_left, states, costs[now], candidates, count, span,
            rows[1 - now], costs[1 - now], moves[slot],
        )  # fmt: skip
        lowest_cut = min(lowest_cut, cut)
        if not size:
            break
        slot += 1
    return slot, size, span, lowest_cut, done
