"""Every tuning constant of the bounds. They decide how tight a bound gets and how soon, but never whether it holds.

*Work* is in rough seconds. After a change, run ``make benchmark``.
"""

# --- Order of work. The search's shares are in ``search.tuning``.

# A model this small goes to the solver first, which may finish it before the search could be loaded. The turn is short:
# under even flow the solver needs seconds for a first plan of 40 stands, and the search far less.
SMALL_STANDS = 80
SMALL_OPTIONS = 1500
FIRST_TURN_WORK = 0.1
FIRST_TURN_WORK_BY_TANGENTS = 1.0  # such an objective is learnt over several rounds, and the search is weak on it
RELAXING_SHARE = 3  # relaxations end by themselves, and guide all else
BRANCHING_SHARE = 0.5  # branch and bound seldom pays before the search has
# Its first node cannot be cut short, and takes longer than the relaxation did. So on one core it waits until the
# search has done this many times the relaxation's work.
SEARCH_HEAD_START = 3

# --- The relaxation

# Cutting ends once so many rounds together gain less than this share of the gap that was asked for.
STALLED_ROUNDS = 5
STALLED_GAIN = 0.02
SLOWED_GAIN = 0.4  # under this share, branching on large stands may begin
LEAST_GAP = 1e-4  # stands in for a finer one in those two
# Where blocks are priced, late rounds are dear and gain next to nothing. So on one core the relaxation gets a small
# share while those rounds together gain less than a part of the gap that is still to close.
TAILING_GAIN = 0.3
TAILING_SHARE = 0.05
# A round adds at most so many cuts for each stand, and so many more: the most broken ones.
CUTS_A_STAND = 3
SPARE_CUTS = 100
WHOLE = 1e-6  # a point that is this near a plan is tried as one
BINDING_SLACK = 1e-4  # a cut with less room than this is kept for later programmes
# The limits on each year's volume are worked out anew when the way left to the target has shrunk to this share.
VOLUME_LIMITS_STALE = 0.75

# --- The first bound of a large forest, by a sample

SAMPLE_OPTIONS = 15_000  # a larger sample gives truer prices, later
LEAST_SAMPLE_STEP = 4  # with fewer times that many options, the whole relaxation is quick enough

# --- Branching on large stands

LARGE_SHARE = 0.5  # of a year's volume; a lower share gives a tighter bound, later
LARGE_ROUNDS = 8
LARGE_ROUND_WORK = 2.0
# The gap to which they are placed: a fifth of the one asked for, and no more than this. Any more carelessly, and they
# often leave the other stands no plan.
LARGE_GAP_DIVISOR = 5
LARGE_LOOSEST_GAP = 0.001

# --- Blocks as columns

MOST_BLOCK_SETS = 100_000  # past this the window is so wide that cuts do as well
BLOCKS_CLOSE_ENOUGH = 0.02  # it ends when the absent columns could gain less than this share of the gap asked for

# --- Branch and bound

# A solve cannot be resumed, so each that is cut short is followed by a longer one.
FIRST_BRANCHING_WORK = 1.0
BRANCHING_GROWTH = 3.0
MOST_REJECTED = 5  # plans from one solve that are cut off: the latest
MOST_UNEXPLAINED = 10  # rejected plans that break no row, before a rule's rows are taken to be at fault

# --- What counts as work, beside the solver's own iterations

WORK_OF_SEPARATION = 4e-5  # for each column above zero, and each cut found
WORK_OF_LISTING = 0.1
WORK_OF_A_BLOCK = 1e-5  # to list it
WORK_OF_PRICING = 2e-8  # for each entry of each block
