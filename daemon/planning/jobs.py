"""Work for a solver process, and its result. Both are plain values that can be pickled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from daemon.messages import Notice
from daemon.planning.window import Placements, Window
from solver import Conflict, Problem, Solution, live
from storage.records import Change, Line, Order, Placement

# The causes of a change that planning tells apart. Each is also the start of a revision's reason.
RUSH = "orders.submit rush"
RUSH_KNOWN = "orders.rush"
AMEND = "orders.amend"
HOLD = "orders.hold"
PIN = "orders.pin"
RELEASE = "orders.release"
CAPACITY = "line.capacity"
WAIVE = "line.waive"
RULES = "rules changed"
BUILT = "line.progress built"
CORRECTED = "line.progress correct"
DUE = "due dates"
LIMITS = "placement"
REPLAN = "line.replan"


@dataclass(frozen=True)
class HorizonJob:
    kind: ClassVar[str] = "horizon"

    line: str
    seconds: float
    state: Line
    window: Window
    """Its placements are the published ones that are planned again. Mostly there are none."""
    orders: Sequence[Order]
    """Theirs, and the front of the queue, past the horizon so that the solver can look ahead.

    An order may come more than once, each time with some of its units as `open_units`.
    """
    problem: Problem
    """One demand for each of `orders`."""
    replanned: Mapping[int, Sequence[Placement]]
    """By demand, the units of the window. The horizon has to hold them all."""
    previous: Sequence[int | None]
    """The window, as indices into the demands."""
    size: int
    """The most units that the horizon holds, those of the window included."""
    in_turn: Sequence[int]
    """For each demand, its open units whose turn has come."""
    last_slots: Mapping[int, int]
    """By demand, the slot that its units should not be put behind."""
    room: int | None
    """Slots beyond so many will not be published."""
    digest: str
    """Of all that decides whether a sequence exists."""


@dataclass(frozen=True)
class RepairJob:
    kind: ClassVar[str] = "repair"

    line: str
    seconds: float
    """The longest that it may take."""
    state: Line
    changes: Sequence[Change]
    orders: Mapping[str, Order]
    """Those that the changes name."""
    window: Window
    kept: Placements
    """The start of the window, with the changes applied and nothing moved."""
    rest: Placements
    """The remainder, likewise. The solver may rearrange it."""
    problem: Problem
    """The units of `rest` and those to be added."""
    members: Sequence[Sequence[Placement]]
    """The units of each demand, in the order in which they get their slots."""
    previous: Sequence[int | None]
    firm: int | None
    """How many slots of `previous` are firm. None for all."""
    rush: Sequence[int]
    moves: int
    """How many units it may move for the soft rules."""
    added: Mapping[str, int]
    """How many open units of each order the repair takes in."""
    needs_search: bool
    last_broken_slot: int
    """The last slot of `kept` that the changes leave in breach of a hard rule; 0 for none."""
    notices: Sequence[Notice]
    without_stand_ins: "RepairJob | None" = None
    """Where open units stand in for withdrawn ones: the same repair, in case they do not fit."""


Job = HorizonJob | RepairJob


@dataclass(frozen=True)
class Result:
    """A solution, or the conflict that rules one out. Neither, if there was nothing to search."""

    solution: Solution | None = None
    conflict: Conflict | None = None
    deferred: Sequence[live.Deferral] = ()
    moved: Sequence[int] = ()
    without_stand_ins: bool = False
    """It answers the job's `without_stand_ins`."""
    lifted: Sequence[int] = ()
    """The demands whose pin or latest slot had to give way."""
