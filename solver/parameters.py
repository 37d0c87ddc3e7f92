"""The tuning constants of the searches. None of them decides whether a result is right.

A share is a part of the time that is left when a phase begins, unless it says otherwise.
"""

# The run

MOST_THREADS_BY_DEFAULT = 4
"""More workers add little, and a daemon has other lines to plan."""
SECONDS_BETWEEN_REPORTS = 0.2
"""Progress is reported at most this often, since each report converts the whole sequence."""

# The course of a solve

FEW_UNITS = 14
ENUMERATED_CELLS = 30_000_000
ENUMERATION_SHARE = 0.5
"""Up to so many units are enumerated, within this effort and share."""
COLUMNS_SHARE = 0.85
"""For column generation, where it heeds all rules but local search may still gain."""
WARM_START_SHARES = (0.1, 0.45)
"""For column generation on the ratios alone: if later aims will undo its levelling, and if not."""
SHARE_FOR_MENDING = 0.1
"""For making a warm start valid."""
SHARE_FOR_VALID, SHARE_FOR_SHORTAGE, SHARE_FOR_IDLE = 0.85, 0.4, 0.6
"""For a first valid sequence, for lacking less of the minimums, and for fewer idle slots."""
FIRST_EFFORT = 0.02
"""Seconds for the first try at a length. Later tries get more."""
ROUNDS_WITHOUT_GAIN = 2
"""After so many rounds over all lengths, a shortage is taken to be least."""
SECONDS_FOR_REASONS = (0.25, 2.0)
"""The least and the most time for explaining a block."""
MOST_RULES_BLAMED = 6
"""A longer list explains less than the rules that were seen to break."""
TIER_SHARE, LAST_TIER_SHARE = 0.85, 0.9
"""The most that a soft tier gets."""
SHARE_KEPT_FOR_PARTS = 0.3
"""Levelling parts starts from afar, so the soft tiers leave it this much more."""
GENTLE_PASS, LONGEST_GENTLE_PASS = 0.01, 0.1
"""The share, and the most seconds, of a tier's first pass, which tries to stay even."""
TIER_PASSES = (0.03, 0.1, 1.0)
PASS_AFTER_NO_GAIN = 0.2
"""Shares of a tier's time. A tier that has stopped gaining leaves most of it to the next."""
LEVEL_PASSES, PARTS_PASSES = (0.05, 0.1, 0.3, 0.95), (0.02, 0.98)
"""Short passes come first, for a good sequence early and a stop at the bound."""
LINEAR_BOUND_SHARE = 0.3
"""The most that the paper's LP runs beside the levelling."""

# Acceptance. At weight w, a move that adds one ordinary step is taken with the chance exp(-w).

MENDING_WEIGHTS = (4.5, 10.0)
"""Of the hard tier, at the start and the end of a pass that makes a sequence valid."""
EVENNESS_WHILE_MENDING = (0.3, 1e-3)
GENTLE_SHARE = 0.4
"""The weights of evenness in the first part of such a pass, and the share of that part."""
TIER_RISES = (1e-3, 2e-6)
EVENNESS_RISES = (2e-2, 2e-4)
"""The share of moves that raise a soft tier, or evenness, at the start and the end of a pass."""
FIRST_WEIGHT, LEAST_WEIGHT = 4.5, 2.0
"""A soft tier's weight before there is anything to go by, and the least one."""
LOCKED_WEIGHT = 1e4
EXCESS_PER_SLOT = 0.002
"""By how many steps a higher tier may rise at the start of a pass."""
RELAXED_SHARE = 0.6
"""After this share of a pass it may not rise at all."""
FIRST_PENALTY, LEAST_PENALTY, PENALTY_FACTOR = 14.0, 3.0, 1.04
"""Its weight at first, the least one, and the factor by which that changes in a turn."""
USUAL_GAIN = 1
"""A move is rejected early unless a later term could make up for it by gaining so many steps."""

# Moves

MOVE_SHARES = (0.35, 0.3, 0.23, 0.12)
"""Of swaps, reversals, shifts and exchanges, before any has shown its worth."""
DISTANCES = (2, 6, 16, 48, 150, 500)
"""A neighbourhood's two slots are at most one of these apart, or else anywhere."""
REACH, NEAR = 500, 16
"""The most slots that any move but a swap spans: as a rule, and while evenness counts."""
AT_VIOLATION, AT_VIOLATION_WHILE_MENDING, AT_VIOLATION_WHILE_EVENING = 0.25, 0.7, 0.05
"""The share of moves that start at a slot which some term pays for."""
LEARNING = 0.7
"""A neighbourhood's share grows with this power of its success for each unit of work."""
PLATEAU_MERIT = 1e-3
"""What a move that changes no cost counts towards that success, beside one that does."""
TALLY_MEMORY = 0.97
"""How much of a neighbourhood's record is left after each turn."""
MOVES_IN_A_ROW = 24
"""So many moves are drawn from one neighbourhood before the next is chosen."""

# Turns

STEPS_PER_WORK = 2e8
"""The kernels count their steps. About this many take one core a second."""
SHORTEST_TURN, LONGEST_TURN, FEWEST_TURNS = 2e-4, 0.012, 24
"""Weights change between turns, so even a short pass has many."""
WORK_BETWEEN_TURNS = 2e-4
FEWEST_SLOTS_OF_A_WORKER, SLOTS_BETWEEN_WORKERS = 100, 12
"""Workers share a sequence in stretches no shorter than this, with this many slots between."""
CHECK_DELTAS = False
"""The test mode: after every move, each tier's cost is held against a full evaluation."""

# Repairs. A pair of weights is for the start and the end of a pass.

REPAIR_MENDING = ((12.0, 9.0), (7.0, 0.7))
REPAIR_RESTORING = ((4.0, 12.0), (4.0, 8.0))
"""Of the hard tiers and of a unit out of order: to get valid, and to get back in order."""
REPAIR_SOFT = ((8.0, 30.0), (5.0, 16.0), (3.0, 8.0))
"""Of the higher tiers, of the soft tier that is being lowered, and of a unit out of order."""
REPAIR_EVENING = (2.0, 14.0)
"""Of all other tiers while evenness is lowered."""
SOFT_BESIDE_ORDER = 0.35
"""Each lower soft tier has this share of the weight of the one before."""
AT_VIOLATION_WHILE_REPAIRING = 0.9
REPAIR_EFFORT, REPAIR_PATIENCE = 1e-3, 4
"""A pass's seconds, times the root of the slots; and how many in a row may gain nothing."""
RESTORING_SHARE, REPAIR_TIER_SHARE, TENTATIVE_SHARE = 0.35, 0.6, 0.3
"""For the order if soft tiers follow, for each of these but the last, and for tentative slots."""
SECONDS_PER_TENTATIVE_SLOT = 2e-3
LEAST_SHARE_AFTER_MENDING = 0.25
"""Of its limit, a repair that was late in finding a valid plan still gives the order this much."""
FEW_IDLE_SLOTS, SHORT_LINE = 2, 200
"""Column generation is asked if a repair adds more idle slots, or has no more slots, than this."""

# The choice of a horizon

CHOICE_SHARE = 0.15
"""For each step of the choice."""
LOOK_AHEAD_HORIZONS, LEAST_LOOK_AHEAD, MOST_LOOK_AHEAD = 2, 100, 4_000
"""How many slots after the horizon are sequenced along with it, unless a range asks for more."""
TURN_STEPS = 16
"""Within a horizon's worth of units, the order of waiting is told apart in so many steps."""
SEAM_SHARE, SEAM_SECONDS = 0.1, (0.05, 1.0)
"""For ending a horizon so that the next can begin: the share, and the least and the most time."""
SEAM_ORDER = (3.0, 6.0)
"""The weights of a unit that leaves its order for that."""
TURNS_WHILE_MENDING, TURNS_BESIDE_SOFT = (0.5, 0.02), 0.05
"""The weights of taking a later unit for an earlier: while the choice is made valid, and while a
soft tier has a say in it."""
CHOICE_SECONDS_PER_SLOT = 3e-3
SHARE_OF_A_SECOND_TRY = 0.3
"""Of its limit, a horizon that has to be chosen again gets this much more."""
