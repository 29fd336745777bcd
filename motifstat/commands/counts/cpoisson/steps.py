"""The compound Poisson approximation, how it compares with others, and its law of the number of hits in a clump."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from motifstat import options
from motifstat.commands.column_values import MotifColumns
from motifstat.commands.counts.cpoisson import CLUMP_SIZES, CLUMPS, COMPARE, COMPARISON, REFUSED, SIZES
from motifstat.commands.counts.distribution import distributions
from motifstat.commands.counts.each_motif import motif_by_motif, tested_blocks
from motifstat.commands.counts.observations import CountedSequences, Observations
from motifstat.commands.counts.ranking import Ranking, count_columns
from motifstat.commands.result import Part, Result
from motifstat.engine.auto.null_model import NullModel
from motifstat.engine.auto.one_motif import count_pvalues
from motifstat.engine.auto.pooled import total_pvalue
from motifstat.engine.auto.results import CountPvalues, Used
from motifstat.engine.methods.compound_poisson import Overlaps, log_binomial_tails, log_normal_tails, log_poisson_tails
from motifstat.engine.sites.acceptors import AcceptorSet
from motifstat.engine.tails.contour import Transform
from motifstat.errors import UsageError
from motifstat.inputs.backgrounds import read_scoring, uniform_scoring, word_counts
from motifstat.inputs.motifs import at_cutoffs, read_motifs
from motifstat.inputs.sequences import SequenceInput, read_sequences
from motifstat.messages import log
from motifstat.model import choices, limits
from motifstat.model.arrays import Floats, logarithm
from motifstat.model.background import Background
from motifstat.model.motif import Motif
from motifstat.model.table import Probabilities, Reals, Table, Whole, rows_of
from motifstat.options.given import Given
from motifstat.plots.drawings import ClumpSizes
from motifstat.workers import Workers

_LEFT_OVER = 1e-9  # the chance of the sizes that are not listed


@dataclass(frozen=True, eq=False)
class _ClumpPvalues(CountPvalues):
    clump_rates: Floats
    mean_sizes: Floats
    lambda1: Floats
    lambda2: Floats

    def columns(self) -> Table:
        values = self.clump_rates, self.mean_sizes, self.lambda1, self.lambda2
        return count_columns(self) | {column.name: Reals(each) for column, each in zip(CLUMPS, values)}


@dataclass(frozen=True, eq=False)
class _ComparedPvalues(_ClumpPvalues):
    log_exact: Floats
    log_poisson: Floats
    log_binomial: Floats
    log_normal: Floats

    def columns(self) -> Table:
        logs = self.log_exact, self.log_poisson, self.log_binomial, self.log_normal
        return super().columns() | {column.name: Probabilities(each) for column, each in zip(COMPARISON, logs)}


def run(given: Given, workers: Workers) -> Result:
    given.refuse(REFUSED, "does not apply to cpoisson")
    if given[CLUMP_SIZES]:
        return _clump_size_laws(given, workers)
    counted, compare = CountedSequences(given, workers), given[COMPARE]
    motifs = at_cutoffs(read_motifs(given, counted.sequences), given, counted.scoring, workers)
    test = partial(motif_by_motif, workers, partial(_pvalues, compare))
    if given[options.DISTRIBUTION]:
        given.refuse([COMPARE], "does not go with --distribution")
        return distributions(counted, motifs, test, _transform)
    added = CLUMPS + COMPARISON if compare else CLUMPS
    ranking = replace(Ranking[_ClumpPvalues].of(given), columns_of=lambda each: each.columns(), extra_columns=added)
    return ranking.result(tested_blocks(counted, motifs, test), counted)


def _pvalues(compare: bool, motif: Motif, block: Observations) -> _ClumpPvalues:
    counting, counts = block.counting, block.counts[:, 0]
    null = NullModel([motif], block.background, replace(counting, unit="hits"))
    without_hits = null.certain(block.random_sequences)
    site_pvalues, hits = without_hits.site_pvalues, without_hits.expected
    positions = block.random_sequences.positions(motif.widths[0])
    if motif.shapes:
        overlaps = Overlaps.of(motif, null.acceptors, block.background).take(block.random_sequences.chains)
    else:
        overlaps = Overlaps(*np.zeros((2, len(hits), 1)))
    if block.is_pooled:
        overlaps, site_pvalues = overlaps.average(hits), np.average(site_pvalues, 0, positions + 1e-300, keepdims=True)
        hits, positions = hits.sum(keepdims=True), positions.sum(keepdims=True)
    rates, is_clumps = hits / overlaps.mean_size, counting.unit == "clumps"
    if np.isnan(rates).any():
        log.warning(f"the compound Poisson method fails for {motif.id}, whose clumps it finds endless; use pvalue")
    plain = CountPvalues.certain(site_pvalues, rates if is_clumps else hits)
    plain.record(slice(None), Used.CPOISSON, overlaps.log_tails(hits, counts, counting.unit))
    lambda1, lambda2 = overlaps.eigenvalues
    pvalues = _ClumpPvalues(
        **vars(plain), clump_rates=rates, mean_sizes=overlaps.mean_size, lambda1=lambda1, lambda2=lambda2
    )
    if not compare:
        return pvalues
    strands = 1 + counting.both_strands
    trials, means, variances = positions * strands, hits, overlaps.variance(hits, site_pvalues * strands)
    if is_clumps:
        # As in the paper, the other methods take positions as independent: a clump is a hit with none just before it.
        clear = (1 - site_pvalues) ** strands
        trials, means = positions, positions * (1 - clear) * clear ** (motif.widths[0] - 1)
        variances = means
    return _ComparedPvalues(
        **vars(pvalues),
        log_exact=_exact(NullModel([motif], block.background, counting), block),
        log_poisson=log_poisson_tails(means, counts),
        log_binomial=log_binomial_tails(trials, means, counts),
        log_normal=log_normal_tails(means, variances, counts),
    )


def _transform(motif: Motif, block: Observations) -> Transform:
    null = NullModel([motif], block.background, replace(block.counting, unit="hits"))
    overlaps = Overlaps.of(motif, null.acceptors, block.background)
    return overlaps.transform(float(null.expected(block.random_sequences)[0, 0]), block.counting.unit)


def _exact(null: NullModel, block: Observations) -> Floats:
    counts = block.counts[:, 0]
    if null.motifs[0].shapes and counts.any() and not null.automaton:
        log.warning(f"{null.motifs[0].id} is past --max-states {null.counting.max_states:,}, so its exact_pvalue is NA")
        return np.where(counts > 0, np.nan, 0)
    if not counts.any():
        return np.zeros(len(counts))
    if block.is_pooled:
        return total_pvalue(null, block.random_sequences, int(counts[0])).log_pvalues
    return count_pvalues(null, block.random_sequences, counts).log_pvalues


def _clump_size_laws(given: Given, workers: Workers) -> Result:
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
    given.refuse([COMPARE, *unused], "does not go with --clump-sizes, which tests no count")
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
