"""Plain Monte Carlo: random sequences, searched as real ones are."""

from collections.abc import Iterator

import numpy as np

from motifstat._kernels.bases import random_runs
from motifstat.engine.sites.search import Scanner
from motifstat.engine.sites.tally import count_in_pieces
from motifstat.errors import MotifstatError
from motifstat.model.arrays import Floats, Integers
from motifstat.model.background import Background
from motifstat.model.random_sequences import RandomSequences
from motifstat.model.sequences import Pieces

_BASES_AT_ONCE = 1 << 21
_MOST_BASES = 10**9


def simulated_counts(
    scanner: Scanner, background: Background, sequences: RandomSequences, unit: str, samples: int, seed: int
) -> Iterator[Integers]:
    """Yield the total count over the sequences, by sample and motif, in portions.

    The random sequences do not depend on the motifs.
    """
    bases = int(sequences.positions(0).max(initial=0))
    if sequences.positions(1).max(initial=0) > _MOST_BASES:
        raise MotifstatError(f"--method simulate takes at most {_MOST_BASES:,} bases a sequence; use --method auto")
    portion = min(max(_BASES_AT_ONCE // max(bases, 1), 1), 2_000)
    seeds = np.random.Generator(np.random.PCG64(seed))
    for done in range(0, samples, portion):
        size = min(portion, samples - done)
        totals = np.zeros((size, len(scanner.motifs)), np.int64)
        for chain, start, end in zip(sequences.chains, sequences.bounds, sequences.bounds[1:]):
            runs = np.repeat(sequences.lengths[start:end], sequences.copies[start:end])
            cumulative = np.cumsum(background.stationary[chain])
            codes = random_runs(
                background.transitions[chain], cumulative, np.tile(runs, size), int(seeds.integers(2**63))
            )
            counts = count_in_pieces(scanner, unit, Pieces.end_to_end(codes, np.full(size, runs.sum() + len(runs) - 1)))
            totals += counts > 0 if unit == "sequences" else counts
        yield totals


def simulated_pvalues(reached: Integers, samples: int) -> tuple[Floats, Floats]:
    """Return log p, and the half-width of its 95% interval.

    The observed sequence counts as one more sample, so p is never 0. Where no sample reached the count, p is only a
    bound and its error is infinite.
    """
    pvalues = (reached + 1) / (samples + 1)
    # Two more sequences that fall short keep the interval honest where none did (Agresti and Coull 1998).
    variances = (samples - reached + 2) / (samples + 2) / np.maximum(reached, 1)
    return np.log(pvalues), np.where(reached, 1.96 * np.sqrt(variances), np.inf)
