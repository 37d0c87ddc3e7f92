"""The tuning constants of the searches. None of them decides whether a result is right.

A share is a part of the time that is left when a phase begins, unless it says otherwise.
"""

# The run

MOST_THREADS_BY_DEFAULT = 4
"""More workers add little, and a daemon has other lines to plan."""
SECONDS_BETWEEN_REPORTS = 0.2
"""A better bound, or the best of a pass that still runs, is reported at most this often, since each
report converts the whole sequence."""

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
SHARE_KEPT_FOR_PARTS = 0.5
"""Levelling parts starts from afar, so every phase before leaves it this much more."""
GENTLE_PASS, LONGEST_GENTLE_PASS = 0.01, 0.1
"""The share, and the most seconds, of a tier's first pass, which tries to stay even."""
TIER_PASSES = (0.03, 0.1, 1.0)
PASS_AFTER_NO_GAIN = 0.2
"""Shares of a tier's time. A tier that has stopped gaining leaves most of it to the next."""
LEVEL_PASSES, PARTS_PASSES = (0.05, 0.1, 0.3, 0.95), (0.02, 0.96, 0.9)
"""Short passes come first, for a good sequence early and a stop at the bound."""
LINEAR_BOUND_SHARE = 0.3
"""The most that the paper's LP runs beside the levelling."""

# Acceptance. At weight w, a move that adds one ordinary step is taken with the chance exp(-w).

MENDING_WEIGHTS = (4.5, 10.0)
"""Of the hard tier, at the start and the end of a pass that makes a sequence valid."""
EVENNESS_WHILE_MENDING = (0.3, 1e-3)
GENTLE_SHARE = 0.4
"""The weights of evenness in the first part of such a pass, and the share of that part."""
TIER_RISES = (3e-4, 3e-6)
EVENNESS_RISES = (2e-2, 2e-4)
"""The share of moves that raise a soft tier, or evenness, at the start and the end of a pass."""
PARTS_WEIGHTS, LAST_PARTS_WEIGHTS = (0.12, 12.0), (12.0, 400.0)
"""Of the parts cost, at the start and the end of a pass. The last pass takes out the small rises
that the others leave."""
LEAST_TIER_WEIGHTS = (5.0, 10.0)
"""A soft tier's weight is never less, from the start to the end of a pass."""
LOWER_TIER_WEIGHTS, SECONDS_TO_REBUILD_A_SLOT = (0.15, 0.4), 6e-3
"""Of the next soft tier down, in a plan that is improved with less time than this."""
LOCKED_WEIGHT = 1e4
EXCESS_PER_SLOT = 0.001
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
LEARNING, EXPLORATION = 1.0, 0.1
"""A neighbourhood's share grows with this power of its success for each unit of work, but
never falls below this part of what it was at first."""
PLATEAU_MERIT = 1e-3
"""What a move that changes no cost counts towards that success, beside one that does."""
TALLY_MEMORY = 0.99
"""How much of a neighbourhood's record is left after each turn."""
TERMS_SWAPPED_ALONE = 8
"""For so many of the costliest terms, there are swaps that change that term alone."""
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
REPAIR_MENDING_SOFT = (2.5, 1.0)
"""Of the first soft tier while a repair gets valid. It falls less than that of the order."""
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

# Column generation. Its shares are parts of its whole time. A second is one of its time limit,
# and a cell is one slot of one automaton's size.

GREEDY_PULL = 60.0
"""By how many slots the greedy pass brings a unit forward for a station with nothing to spare."""
GREEDY_URGENT_SLOTS = 40
"""So many slots before its latest one, a unit goes ahead of all others in the greedy pass."""
SHARE_FOR_QUICK_PASS, LONGEST_QUICK_PASS = 0.05, 0.3
"""A first pass, in seconds at most, gives a good sequence early where stations have room."""
QUICK_AUTOMATON, QUICK_TEMPERATURE = 400, 16.0
"""Its automata's size and its first temperature. No other pass starts colder."""

LARGEST_AUTOMATON, AUTOMATON_CELLS_A_SECOND, MOST_AUTOMATON_CELLS = 25_000, 6e5, 4e7
"""The first automaton is priced some hundred times, and its tables have to fit in memory."""
AUTOMATON_SHRINKAGE, SMALLEST_AUTOMATON = 4, 200
"""Each further one is so many times smaller, as it holds stations with more room."""
MOST_STATES_OF_A_RULE, MOST_WAITS_OF_A_RULE, MOST_STATES = 2000, 20_000, 20_000_000
"""A wider rule gets a multiplier for each window. The last figure counts over all slots."""
MULTIPLIERS_A_SECOND, MOST_MULTIPLIERS = 400_000, 4_000_000
"""With more multipliers the ascent would not get anywhere, so it does not begin."""

FIRST_TEMPERATURES = ((0.7, 64.0), (0.9, 512.0), (float("inf"), 4096.0))
"""Pairs of a load and the first temperature where the fullest station stays below that load."""
FIRST_ARCS_A_SECOND, MOST_FIRST_ARCS = 4e5, 4e6
"""A hot start opens many arcs, so these cap the first temperature."""
STEPS_IN_A_ROUND, ROUNDS_AT_A_TEMPERATURE = 12, 8
"""Steps of ascent between two pricings of all arcs, and the most rounds before cooling on."""
SHARE_FOR_A_TEMPERATURE = 0.06
"""Cooling has to get to the useful temperatures, however slowly each one converges."""
DISAGREEMENT_TO_COOL = 0.15
"""The mean disagreement in a slot, between chains and automata, at which to cool further."""
COLD_MULTIPLIERS, COLDEST_MULTIPLIERS = 3.0, 0.05
"""Below the first temperature proofs and the linear program begin. At the second, cooling ends."""
ASCENT_MEMORY = 20
"""How many steps L-BFGS remembers."""
LONGEST_ASCENT_STEP = 30
"""In temperatures. Further out the open arcs say little about the rest."""
MOST_MODES, MOST_PRECONDITIONED_LETTERS = 32, 300
"""The preconditioner's work grows with its modes, and with the cube of the letters."""

NARROW_BEAM, SHARE_FOR_A_NARROW_BEAM = 300, 0.01
"""The greatest width and time of the beam that tries each temperature."""
BEAM_LEEWAY = 40
"""How many slots further than the relaxation does a beam may move a unit."""
BEAM_BYTES = 200e6
"""The memory of one beam, which caps its width."""
PROOF_ARCS_A_SECOND, MOST_PROOF_ARCS = 2e7, 6e6
"""A proof needs a table over all units and slots. A second is one of the time left here."""
GAP_FOR_A_PROOF, SHARES_FOR_A_PROOF = 0.15, (0.3, 0.9)
"""Proofs get the larger part of the time left if the gap is below this. A wider one stays open."""
STEPS_BEFORE_A_PROOF = 20
"""The steps in each round of ascent between two tries for a proof."""
SHARE_FOR_DIVES = 0.4
"""Of a worker's time. The rest goes to resequencing."""
SEGMENT_SLOTS = (40, 400)
"""The shortest and the longest segment that is resequenced."""
SEGMENT_SECONDS_A_SLOT, SHARE_FOR_A_SEGMENT = 4e-4, 0.02
"""The usual time for a segment's beam, and its cap."""
STEPS_FOR_A_SEGMENT, DISAGREEMENT_IN_A_SEGMENT = (8, 8), 0.2
"""A segment starts from the horizon's multipliers, so two short rounds are enough."""
CROSSOVER_SPAN = 3
"""How many neighbouring segments are tried together when one does not fit alone."""

SHARE_FOR_IDLE_SLOTS_OF_RATIOS = 0.65
"""After this, levelling begins even if the idle slots are not proven fewest."""
SHARES_FOR_A_LENGTH = (1 / 50, 1 / 6)
"""The first and the longest try at one number of slots."""
HEAT_FOR_BISECTION = 3.0
"""The second worker on idle slots starts so much hotter, to fail on other days than the first."""
IDLE_BOUND_AUTOMATA = ((1e6, 4), (4e6, 1))
"""Pairs of cells a second, and of how many of the fullest stations get an automaton that size."""
TIER_BOUND_AUTOMATA = ((1e6, 8), (8e6, 4), (4e7, 1))
"""The same for a soft tier, in cells, from the first try to the last. Small automata often do."""
LARGEST_BOUND_AUTOMATON, MOST_BOUND_CELLS = 100_000, 1e8
"""Building a larger automaton takes seconds, and its table over 100 MB."""
MOST_STRING_ROUNDS, DUAL_SMOOTHING = 150, 0.7
"""Column generation over strings: its rounds, and the weight of the best duals so far."""
SHARE_FOR_ASSIGNMENTS = 0.1
"""Of a worker's time, for the bound of a line with placements or split variants."""
SHARE_FOR_WHOLE_VARIANTS = 0.3
"""For a first run without the ratios that split a variant, which gives the better bound."""
SHARE_FOR_LINEAR_PROGRAM = 0.125
"""The paper's LP is skipped if one run of HiGHS is expected to take longer."""
FIRST_MASTER_LEEWAY, MASTER_LEEWAY = 12, 4
"""The LP takes the arcs within so many slots of the sorted sequence, and then of each path."""
