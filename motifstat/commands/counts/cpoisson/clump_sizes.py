"""`cpoisson --clump-sizes`: the law of the number of hits in a clump."""

from functools import partial

import numpy as np

from motifstat import options
from motifstat.commands.column_values import MotifColumns
from motifstat.commands.counts.cpoisson import SIZES
from motifstat.commands.result import Part, Result
from motifstat.engine.methods.compound_poisson import Overlaps
from motifstat.engine.sites.acceptors import AcceptorSet
from motifstat.errors import UsageError
from motifstat.inputs.backgrounds import read_scoring, uniform_scoring, word_counts
from motifstat.inputs.motifs import at_cutoffs, read_motifs
from motifstat.inputs.sequences import SequenceInput, read_sequences
from motifstat.messages import log
from motifstat.model import choices, limits
from motifstat.model.arrays import logarithm
from motifstat.model.background import Background
from motifstat.model.table import Probabilities, Table, Whole, rows_of
from motifstat.options.given import Given
from motifstat.plots.drawings import ClumpSizes
from motifstat.workers import Workers

_LEFT_OVER = 1e-9  # the chance of the sizes that are not listed


def clump_size_laws(given: Given, workers: Workers) -> Result:
    def rows(number: int) -> Part:
        motif = chosen[number]
        overlaps = Overlaps.of(motif, AcceptorSet.of([motif], scoring.both_strands), background)
        chances = overlaps.size_chances(_LEFT_OVER, limits.DISTRIBUTION_COUNT)
        if not len(chances):
            log.warning(f"the compound Poisson method finds the clumps of {motif.id} all but endless; it has no rows")
        table: Table = {
            **names.single(np.full(len(chances), number)),
            "size": Whole(np.arange(1, len(chances) + 1)),
            "probability": Probabilities(logarithm(chances)),
        }
        return Part(table, lambda: ClumpSizes(rows_of(table)))

    unused = (options.DISTRIBUTION, options.POOL, options.QVALUE, options.MAX_PVALUE, options.MAX_STATES, options.SHARD)
    given.refuse(unused, "does not go with --clump-sizes, which tests no count")
    if given.among([options.LENGTH, options.AT_LEAST]):
        log.info("clump sizes do not depend on -n or -k")
    sequences = read_sequences(given, is_needed=False)
    fitted = _fitted_background(given, sequences)
    scoring = uniform_scoring(given) if fitted else read_scoring(given)
    background = fitted or scoring.chain
    chosen = at_cutoffs(read_motifs(given, sequences), given, scoring, workers)
    names = MotifColumns.of(chosen)
    return Result(SIZES, [partial(rows, number) for number, motif in enumerate(chosen) if motif.shapes])


def _fitted_background(given: Given, sequences: SequenceInput) -> Background | None:
    """Fit one Markov chain to all the sequences, if there are any, since the rows name no sequence."""
    background = given.get(options.BACKGROUND)
    if background == "each":
        raise UsageError("--clump-sizes gives one distribution for each motif, so it takes -b input and not -b each")
    if background == "input" and not sequences:
        raise UsageError("-b input needs sequences to fit")
    if not sequences:
        return None
    if background not in (None, "input"):
        raise UsageError("--clump-sizes reads sequences only to fit a background; give them or -b, not both")
    return Background.fit(word_counts(sequences, given.get(options.ORDER, choices.ORDER) + 1))
