"""The table of the windows: each row's sliding windows, and its others by their edges."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Integers
from solver.rules.primitives import UNGATED, Windows

START, END, LEAST, MOST, GATE, PREVIOUS_EDGE = range(6)
WIDTH = GATE


class WindowTable(NamedTuple):
    weights: NDArray[np.int32]
    """By row and class."""
    sliding: Integers
    """By row: the START and END of the slots that its sliding windows cover, LEAST, MOST, WIDTH."""
    edges: NDArray[np.int32]
    """The other windows, once for each of their start, gate and end, by row and cut."""
    first_edges: NDArray[np.int32]
    """By row and cut: the first of `edges` that is at this cut or later."""
    totals: NDArray[np.int32]
    """By row and cut: the weight of the units before it."""
    after: NDArray[np.int32]
    """Scratch: one row's totals after a move."""


def window_table(rows: Sequence[Sequence[Windows]], classes: int, slot_count: int) -> WindowTable:
    """The primitives of one row have the same weights."""
    weights = np.zeros((len(rows), classes), np.int32)
    sliding = np.zeros((len(rows), 5), np.int64)
    first_edges = np.zeros((len(rows), slot_count + 2), np.int32)
    edges, edge_count = [np.zeros((0, 6), np.int64)], 0
    for number, row in enumerate(rows):
        weights[number] = row[0].weights
        windows = np.concatenate([_columns(each) for each in row])
        first, end = _longest_sliding_run(windows)
        if end - first > 1:
            start, stop, least, most, _ = windows[first]
            sliding[number] = start, windows[end - 1, END], least, most, stop - start
            windows = np.delete(windows, slice(first, end), axis=0)
        else:
            sliding[number, WIDTH] = 1
        cuts, own = _by_edge(windows)
        first_edges[number] = edge_count + np.searchsorted(cuts, np.arange(slot_count + 2))
        edges.append(own)
        edge_count += len(own)
    totals = np.zeros((len(rows), slot_count + 1), np.int32)
    after = np.zeros(slot_count + 1, np.int32)
    every_edge = np.concatenate(edges).astype(np.int32)
    return WindowTable(weights, sliding, every_edge, first_edges, totals, after)


def _columns(windows: Windows) -> Integers:
    blames_all = windows.gates == windows.starts
    most = np.where(blames_all, np.maximum(windows.most, 0), windows.most)
    gates = np.where(blames_all, UNGATED, windows.gates)
    return np.stack([windows.starts, windows.ends, windows.least, most, gates], axis=1)


def _longest_sliding_run(windows: Integers) -> tuple[int, int]:
    follows = (np.diff(windows, axis=0) == (1, 1, 0, 0, 0)).all(axis=1)
    follows &= (windows[1:, GATE] == UNGATED) & (windows[1:, LEAST] <= windows[1:, MOST])
    breaks = np.flatnonzero(np.concatenate([[True], ~follows, [True]]))
    longest = np.diff(breaks).argmax()
    return breaks[longest], breaks[longest + 1]


def _by_edge(windows: Integers) -> tuple[Integers, Integers]:
    """A move evaluates a window at its first edge inside it, which PREVIOUS_EDGE tells."""
    previous = np.full(len(windows), -1)
    cuts, entries = [], []
    for column in (START, GATE, END):
        # No move has cut 0 inside it, but every window needs one entry.
        own = windows[:, column] > (previous if column == END else np.maximum(previous, 0))
        cuts.append(windows[own, column])
        entries.append(np.column_stack([windows[own], previous[own]]))
        previous = np.where(own, windows[:, column], previous)
    every_cut = np.concatenate(cuts)
    order = np.argsort(every_cut, kind="stable")
    return every_cut[order], np.concatenate(entries)[order]
