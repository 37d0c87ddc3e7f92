"""The tuning constants of column generation. None decides whether a result is right."""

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
