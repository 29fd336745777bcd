"""Every threshold by which `auto` spends its effort, with what it trades.

A choice rests on a row's own values and on counted work, never on the clock, so that results are reproducible.
Errors and goals are half-widths of 95% intervals for log p: 0.12 is about 12%.
"""

import math
from typing import NamedTuple

import numpy as np

from motifstat.engine.auto.results import Used
from motifstat.engine.methods.splitting import box_size
from motifstat.model.arrays import Flags, Floats, Integers
from motifstat.model.choices import Method
from motifstat.model.random_sequences import RandomSequences

REFINE_BELOW = 1e-3  # a row that may be this significant gets the stricter goals; a higher value costs time
PROMISED = math.log(1.25)  # a row that ends with a larger error gets a warning,
_PROMISED_FRACTION = 0.02  # unless the error is within this fraction of log p
ENOUGH_FRACTION = _PROMISED_FRACTION / 2  # of log p; splitting stops at this error, whatever its goal
_DEEP_PVALUE, _DEEP_GOAL = 1e-9, 0.015  # below this p-value, goals loosen by this fraction of the further depth
SPLITTING_GOAL, ASKED_SPLITTING_GOAL = 0.2, 0.05  # under auto and under --method; half the error costs four times
MOMENTS_GOAL, MANY_DYADS = 0.02, 5_000  # among more dyads than this, `moments` answers those that are not significant


class Stage(NamedTuple):
    """One attempt at the rows whose error is still above its goal."""

    method: Used
    goal: float
    goal_if_significant: float
    size: int = 0  # the sample's size: hits for renewal, and otherwise random sequences
    # In a short sequence splitting can take over, so renewal goes on only if it should reach this error.
    worthwhile_error: float = math.inf


_FIRST_RENEWAL = Stage(Used.RENEWAL, 0.12, 0.12, size=2_000)
_SPLITTING = Stage(Used.SPLITTING, SPLITTING_GOAL, SPLITTING_GOAL)
_AUTO_STAGES = (
    _FIRST_RENEWAL,
    Stage(Used.SIMULATE, 0.12, 0.12),  # only where hits are too crowded for renewal
    Stage(Used.EXACT, 0.12, 0),  # only where the automaton is affordable
    Stage(Used.RENEWAL, 0.12, 0.06, size=8_000, worthwhile_error=0.2),
    Stage(Used.RENEWAL, 0.15, 0.06, size=32_000, worthwhile_error=0.2),
    Stage(Used.RENEWAL, 0.2, 0.2, size=128_000, worthwhile_error=0),
    _SPLITTING,
)
_RENEWAL_STAGES = (
    _FIRST_RENEWAL,
    *(Stage(Used.RENEWAL, 0.04, 0.04, size, worthwhile_error=0.6) for size in (8_000, 32_000, 128_000, 512_000)),
    _SPLITTING,
)
# These stages calibrate many motifs without a joint table.
_PRODUCT_STAGES = (
    Stage(Used.SIMULATE, 0.12, 0.12, size=5_000),
    Stage(Used.SIMULATE, 0.12, 0.12, size=50_000),
    Stage(Used.SIMULATE, 0.2, 0.2, size=400_000),
    Stage(Used.SPLITTING, 0.2, 0.2, size=3_200),
    Stage(Used.SPLITTING, 0.2, 0.2, size=24_000),
)
QUICK_STAGES = 2  # of those, for the first look at a window with unknown bases, whose samples no other window can use
PRODUCT_DEPTHS = 48, 192, 768  # of -log(product), for one run of splitting each; a deeper run resolves less finely

# Renewal
CROWDED = 0.5  # hits in a motif's width, past which clumps no longer stand apart and renewal is biased
SHORT_SEQUENCE = 3_000  # bases; splitting takes a longer sequence in blocks, which is slower than renewal
# In a short sequence, a clump of more hits than this competes with itself for room, which renewal leaves out.
SHORT_SEQUENCE_GENERATIONS, LONG_SEQUENCE_GENERATIONS, DISTRIBUTION_GENERATIONS = 12, 96, 24
HOPELESS_HITS = 32_000  # a row that so large a sample does not reach gets no larger one
JOINT_HITS = 128_000  # the largest sample for several motifs, since it is drawn once for each
MEAN_HITS, DISTRIBUTION_HITS = 8_000, 32_000  # in the samples for an expected count, and for --distribution
UNSEEN, UNSEEN_IN_ONE_HIT = 0.15, 0.025  # scale the error of a shared sample; fitted to exact values in genomic repeats
POOL_BANDS = 8  # that average a pool's Markov chains; a single band can be 20% off, and no averaging is slow
DOUBTFUL, USABLE = 0.4, 0.6  # errors past which splitting overrules renewal, and past which renewal is of no use

# The exact method. A unit of work steps eight numbers of one state by one base, in 2 to 20 ns.
EXACT_WORK = 2.5e7  # for one significant row: about a second
REPEAT_WORK, RENEWED_REPEAT_WORK = 20 * EXACT_WORK, 2 * EXACT_WORK  # then a tandem repeat is left to splitting
_FAR_PAST_MEAN = 32  # hits beyond twice the mean, from which a count is taken for a tandem repeat
STATES_PER_NODE = 10  # at least, for each node of the acceptors; it saves building automata that cannot fit
POOLED_STATES, LEAST_POOLED_STATES = 75_000, 100  # the first is divided among a pool's sequences, to bound the time
# Past so many nodes, a sequence without a hit gets its rate from scores rounded to so many steps: a median 0.2% off.
LARGE_ACCEPTORS, COARSE_STEPS = 20_000, 400

# Sampling. A unit of splitting's work grows one random sequence by one base, in about 100 ns.
SIMULATED_BASES = 3e8  # in all the random sequences of one simulation: a few seconds
SPLITTING_WORK, ASKED_SPLITTING_WORK = 1.5e7, 1.5e8
SPLITTING_GROWTH = 3  # of the sample from run to run; more wastes work, and less wastes the setting up
SPLITTING_OVERRUN = 10  # times the limit on work, for a first run, since without it there is no answer
SPLITTING_CELLS = 2_000_000  # vectors of counts in one run, to bound the memory
SPLITTING_CHAINS = 1_000  # in a pool; each needs a run of its own, so more would use up the work
SHARED_COUNT = 64  # rows up to this count share the run for the next power of two
SHARED_BOX = 5_000  # vectors of counts up to which rows share one run
LARGE_BOX = 400  # vectors of counts past which samples begin to miss some of the paths to the last one
CALIBRATION_RUNS, CELLS_PER_SEQUENCE = 3, 4  # limits on the runs that calibrate; past them, the product calibrates
# A block's variance grows with the square of its length, and the fraction of clumps that its ends cut falls with it.
SHORTEST_BLOCK, USUAL_BLOCK, FIRST_BLOCKS_BASES = 250, 700, 6_000
SCALED_COPIES = 3  # from so many on, a block is taken a fractional number of times, which gives the exact mean
CAPPED = 1e-3  # if more blocks than this may reach their highest count under the tilt, that count is raised
SHIFTED_MEAN = 30  # hits; from here on the count is corrected for the sampled mean, which may be off by more than one

# Several motifs
MANY_MOTIFS, MANY_CELLS = 5, 100_000  # from so many of both, a joint table is slower than sampling without one
# As -log p: what a table must calibrate along a sequence, and how much further than that its series reaches.
WINDOW_DEPTH, TABLE_MARGIN = 25, 15
WINDOW_CELLS = 2_000_000  # Along a sequence a table is smaller than elsewhere, since each best window gets its own.
UNCALIBRATED_WORK = 5e9  # states times cells times bases, up to which a table too small to calibrate beats sampling
JOINT_SAMPLES = 50_000  # random sequences that are tried for a joint p-value without a table, before splitting
WORTH_SAMPLING = 5_000  # states past which a table that does not fit the exact method may fit renewal
RUN_LEVELS = 8  # to which run lengths are rounded, in the first look at windows with unknown bases
BROKEN_WINDOWS = 300  # kinds of window with unknown bases that a figure shows, at one table each


def stages(method: Method, samples: int | None) -> tuple[Stage, ...]:
    """Return the stages of a method. `samples` replaces all those of renewal by one of that size."""
    if method == "splitting":
        return (_SPLITTING,)
    table = _RENEWAL_STAGES if method == "renewal" else _AUTO_STAGES
    if samples:
        return _FIRST_RENEWAL._replace(size=samples), *(stage for stage in table if stage.method != Used.RENEWAL)
    return table


def product_stages(method: Method, samples: int | None, bases: float) -> list[Stage]:
    """Return the stages that calibrate without a table, as far as they are affordable in so many bases."""
    table = [stage for stage in _PRODUCT_STAGES if method in ("auto", stage.method.name.lower())]
    if samples:
        return [stage._replace(size=samples) for stage in table[:1]]
    most = {Used.SIMULATE: SIMULATED_BASES, Used.SPLITTING: ASKED_SPLITTING_WORK}
    return [stage for stage in table if stage.size * bases <= most[stage.method]]


def allowed_errors(goal: float | Floats, log_pvalues: Floats) -> Floats:
    """Loosen a goal far in the tail, where only the order of magnitude matters. A goal of zero stays zero."""
    return np.where(goal, np.fmax(goal, _DEEP_GOAL * (math.log(_DEEP_PVALUE) - log_pvalues)), 0)


def misses(goal: float | Floats, log_pvalues: Floats, errors: Floats) -> Flags:
    """Tell where the error is above its goal, or unknown."""
    is_met: Flags = np.isfinite(errors) & (errors <= allowed_errors(goal, log_pvalues))
    return ~is_met


def may_be_significant(log_pvalues: Floats, errors: Floats) -> Flags:
    is_significant: Flags = ~(log_pvalues - errors > math.log(REFINE_BELOW))
    return is_significant


def breaks_promise(log_pvalues: Floats, errors: Floats) -> Flags:
    """Tell where the error is more than 25%, and more than 2% of log p."""
    is_broken: Flags = errors > np.fmax(PROMISED, -_PROMISED_FRACTION * log_pvalues)
    return is_broken


def is_tandem_repeat(counts: Integers, expected: Floats, bases: Floats, states: int) -> Flags:
    """Tell which counts are so far past their mean that the exact method would be slow."""
    is_far = (counts > 2 * expected + _FAR_PAST_MEAN) & (bases <= SHORT_SEQUENCE)
    is_slow: Flags = is_far & (states * bases * counts / 8 > REPEAT_WORK)
    return is_slow


def has_many_paths(tops: Integers) -> bool:
    """Tell whether counts can be reached in so many orders that a stratum for each vector of them would miss most."""
    motifs = np.count_nonzero(tops)
    return bool(motifs >= MANY_MOTIFS or (motifs > 2 and box_size(tops) > LARGE_BOX))


def widened(log_pvalues: Floats, errors: Floats) -> Floats:
    """Allow for the paths through a large box that no batch took: triple an error, as far as 2% of log p."""
    return np.asarray(np.clip(-_PROMISED_FRACTION * log_pvalues, errors, 3 * errors))


def is_short(sequences: RandomSequences) -> bool:
    """Tell whether this is one sequence that splitting can take whole."""
    return len(sequences) == 1 and bool(sequences.positions(1)[0] <= SHORT_SEQUENCE)


def generations(needed: Integers, bases: Floats) -> Integers:
    """Return how many hits of a clump renewal follows at most."""
    return np.minimum(needed, np.where(bases <= SHORT_SEQUENCE, SHORT_SEQUENCE_GENERATIONS, LONG_SEQUENCE_GENERATIONS))


def joint_cells(tops: Integers) -> int:
    """Estimate the cells that the exact method steps for a calibrated table: small counts need only a short series."""
    return max(box_size(tops) if tops.max() > 8 else 0, 12 * len(tops) ** 2) // 2


def affordable_states(cells: int, memory: int, longest: int, chains: int = 1) -> int:
    """Return the size of the largest automaton whose recursion over so many counts stays within EXACT_WORK.

    The recursion settles after about four motif widths, and half a width more for each count.
    """
    bases = min(longest, memory * (4 + cells // 2))
    return int(EXACT_WORK / (max(bases, 1) * math.ceil(chains * cells / 8)))
