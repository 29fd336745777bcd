"""The compound Poisson approximation, and how it compares with others."""

from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np

from motifstat.analyses.observations import Block, Observer
from motifstat.analyses.options import Motifs, Options, PvalueOptions, Sequences
from motifstat.analyses.pvalue import distributions, values_of
from motifstat.analyses.ranked import Ranking, Values, motif_by_motif
from motifstat.analyses.study import Study
from motifstat.engine.compound_poisson import Overlaps, log_binomial_tails, log_normal_tails, log_poisson_tails
from motifstat.engine.contour import Transform
from motifstat.engine.counting import judge, judge_total
from motifstat.engine.null_model import COMPOUND_POISSON, NullModel, Verdicts
from motifstat.errors import UsageError
from motifstat.messages import log
from motifstat.model.arrays import Floats
from motifstat.model.motif import Motif
from motifstat.model.table import Result

COLUMNS = ("rate", "mean_clump", "lambda1", "lambda2")
COMPARISON = ("exact_pvalue", "poisson_pvalue", "binomial_pvalue", "normal_pvalue")


def cpoisson(
    motifs: Motifs, sequences: Sequences = None, *, compare: bool = False, **options: Unpack[PvalueOptions]
) -> Result:
    """As `pvalue`, by the method of Pape et al. (2008). With `compare`, four other p-values stand beside it."""
    given = Options(options, PvalueOptions)
    given.refuse(["method", "samples", "seed"], "does not apply to cpoisson")
    observer = Observer(Study(sequences, given, judges_counts=True), units=("hits", "clumps"))
    chosen = observer.study.motifs(motifs)
    judge_block = partial(motif_by_motif, observer.study.workers, partial(_judge, observer, compare))
    if "distribution" in given:
        if compare:
            raise UsageError("--compare does not go with --distribution")
        return distributions(observer, chosen, judge_block, partial(_transform, observer))
    ranking = Ranking(observer, judge_block, COLUMNS + COMPARISON * compare)
    return ranking.result((block, chosen) for block in observer.motif_blocks(chosen))


def _judge(observer: Observer, compare: bool, motif: Motif, block: Block) -> Values:
    counting, counts = observer.counting_for(block), block.counts[:, 0]
    null = NullModel([motif], block.background, replace(counting, unit="hits"))
    site_pvalues, hits = null.certain(block.texts)[:2]
    windows = block.texts.windows(motif.widths[0])
    if motif.shapes:
        overlaps = Overlaps.of(motif, null.acceptors, block.background).take(block.texts.members)
    else:
        overlaps = Overlaps(*np.zeros((2, len(hits), 1)))
    if block.is_pooled:
        overlaps, site_pvalues = (
            overlaps.average(hits),
            np.average(site_pvalues, weights=windows + 1e-300, keepdims=True),
        )
        hits, windows = hits.sum(keepdims=True), windows.sum(keepdims=True)
    rates, is_clumps = hits / overlaps.mean_size, counting.unit == "clumps"
    if np.isnan(rates).any():
        log.warning(f"the compound Poisson method fails for {motif.id}, whose clumps it finds endless; use pvalue")
    verdicts = Verdicts.certain(site_pvalues, rates if is_clumps else hits)
    verdicts.record(slice(None), COMPOUND_POISSON, overlaps.log_tails(hits, counts, counting.unit))
    values = values_of(motif, verdicts) | dict(zip(COLUMNS, (rates, overlaps.mean_size, *overlaps.eigenvalues)))
    if compare:
        strands = 1 + counting.both_strands
        trials, means, variances = windows * strands, hits, overlaps.variance(hits, site_pvalues * strands)
        if is_clumps:
            # As in the paper, the rivals take windows as independent: a clump is a hit with none just before it.
            clear = (1 - site_pvalues) ** strands
            trials, means = windows, windows * (1 - clear) * clear ** (motif.widths[0] - 1)
            variances = means
        values["exact_pvalue"] = _exact(NullModel([motif], block.background, counting), block)
        values["poisson_pvalue"] = log_poisson_tails(means, counts)
        values["binomial_pvalue"] = log_binomial_tails(trials, means, counts)
        values["normal_pvalue"] = log_normal_tails(means, variances, counts)
    return values


def _transform(observer: Observer, motif: Motif, block: Block) -> Transform:
    null = NullModel([motif], block.background, replace(observer.counting, unit="hits"))
    overlaps = Overlaps.of(motif, null.acceptors, block.background)
    return overlaps.transform(float(null.expected(block.texts)[0, 0]), observer.counting.unit)


def _exact(null: NullModel, block: Block) -> Floats:
    counts = block.counts[:, 0]
    if null.motifs[0].shapes and counts.any() and not null.automaton:
        log.warning(f"{null.motifs[0].id} is past --max-states {null.counting.max_states:,}, so its exact_pvalue is NA")
        return np.where(counts > 0, np.nan, 0)
    if not counts.any():
        return np.zeros(len(counts))
    verdicts = judge_total(null, block.texts, int(counts[0])) if block.is_pooled else judge(null, block.texts, counts)
    return verdicts.log_pvalues
