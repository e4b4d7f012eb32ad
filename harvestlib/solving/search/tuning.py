"""Every tuning constant of the search for plans. None of them can make a plan invalid, or a bound false.

Costs, rows and areas are all scaled so that a usual option or stand counts 10. *Work* is in rough seconds.
After a change, run ``make benchmark``.
"""

from typing import NamedTuple

# --- Runs of simulated annealing

# A run has so many moves for each stand, and each run twice the last: short runs give early plans, long ones the best.
FIRST_MOVES = 250
MOST_MOVES = 40_000
FROM_BEST_SHARE = 0.4  # of the runs, which start from the best plan. The others start from a rounded relaxation
REPAIR_DIVISOR = 4  # a run that mends a solver's rejected plan is this many times shorter
MOVES_BETWEEN_LOOKS = 500_000  # at the clock, and at the run's best plan

# --- Temperatures, at the start and the end of a run. A hotter start forgets more of the relaxation.

HOT = 1.5
COLD = 0.025
HOT_PAIRS = 0.7  # these two count in pairs of neighbours, for the clustering objectives
COLD_PAIRS = 0.2
HOT_SQUARES = 300  # one stand more or less in a year changes a squared miss by far more than its worth
REHEAT = 0.35  # the share of the hot end at which a run from a known plan starts, on average

# --- Penalties. Each broken row or patch limit has a weight, which changes once in each stage of a run.

FEWEST_STAGES = 2000
STAGE_MOVES = 3  # for each stand in one stage, unless that would give fewer stages
FIRST_WEIGHT = 0.1  # low, so that a run first finds what is worth having
WEIGHT_RISE = 1.02  # the factor while it is broken
# The share by which it falls while it is obeyed. That must fade as the run cools, or something is always broken.
FIRST_DECAY = 6e-3
LAST_DECAY = 6e-5
LAST_DECAY_EXPLORING = 5e-4  # explores more and may end with no plan, so it is used only once there is one
EXPLORING_SHARE = 0.5  # of those runs

# --- Guidance by the relaxation

TIGHTEST_GUIDE_SHARE = 0.6  # how often the latest kind of relaxation guides, and not any kind
# A run pays this share of the relaxation's shadow prices on totals. With none it sticks at the edge of every total,
# and with all it ignores them.
SHADOW_SHARE = 0.85
SHADOW_SHARE_WITH_BLOCKS = 0.65  # where blocks are priced, the relaxation lies further from any plan
# A choice is tried up to FAVOUR times more often if its reduced cost is well under CHEAP, and as much again if the
# relaxation takes it.
FAVOUR = 20
CHEAP = 0.5

# --- Moves

FOLLOW_SHARE = 0.4  # of the moves, which copy a neighbour's years
FOLLOW_SHARE_PAIRS = 0.85  # the same, under a clustering objective
MOST_MOVED = 128  # stands in one move
REJOININGS = 20  # before a run: how often a set with anchors is broken and joined again


class KernelTuning(NamedTuple):
    """What the compiled code reads. It is passed in, so that a change here needs no new compilation."""

    # Group moves cost more than single ones, and are how a block gets from one year to another.
    group_share: float = 0.3  # of all moves
    new_block_share: float = 0.2  # of group moves: they gather any neighbours
    whole_block_share: float = 0.4  # of group moves: they take the whole block. The rest take a piece of it
    piece_chance: float = 0.6  # that a neighbour joins such a piece
    small_group: int = 8  # about the most stands in a new block, or in a group of uncut stands
    swap_share: float = 0.5  # of all moves: other stands take the years that the move leaves
    swap_nearby_share: float = 0.3  # of swaps: they try a neighbour first
    swap_tries: int = 40
    broken_row_cost: float = 0.15  # beyond its excess, so that a row that is barely broken is worth mending
    least_weight: float = 1e-3
    most_weight: float = 1e4


# --- Polishing: the solver plans a part of the best plan anew

POLISH_WORK = 0.3  # in one step
FIRST_FREED = 120.0  # options in the part
LEAST_FREED = 20
FREED_GROWTH = 1.15  # after the solver has finished a part
FREED_SHRINKAGE = 0.8  # after it has not

# --- Shares of the work, beside those in ``bounds.tuning``

ANNEALING_SHARE = 1
POLISHING_SHARE = 0.2
POLISHING_SHARE_WITH_HELPERS = 2  # where rules have variables of their own, which annealing cannot see
BESIDE_THE_BOUND = 0.25  # the factor on all three, in the worker that proves while others search
WAIT_BESIDE_THE_BOUND = 2  # the work that this worker first gives to the bound alone
WAIT_TO_POLISH = 1  # further work, once there is a plan to polish

# --- What counts as work

WORK_OF_A_RUN = 0.01
WORK_OF_A_MOVE = 1e-7
WORK_OF_A_VISIT = 4e-8  # to one stand, while a move is judged
WORK_OF_A_WALK = 5e-4  # over the forest, for joining
WORK_OF_A_STEP = 2e-7  # for each stand in such a walk
WORK_OF_A_COEFFICIENT = 1e-7  # to set up a part for polishing
