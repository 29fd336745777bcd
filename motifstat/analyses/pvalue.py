"""How surprising each motif's count is."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np

from motifstat.analyses.observations import Block, Observer
from motifstat.analyses.options import Motifs, Options, PvalueOptions, Sequences, whole_in_range
from motifstat.analyses.ranked import METHOD_NAMES, BlockJudge, Ranking, Values, motif_by_motif, warn_of_bounds
from motifstat.analyses.study import MotifColumns, Study
from motifstat.engine.contour import Transform
from motifstat.engine.counting import judge, judge_total, simulate
from motifstat.engine.null_model import EXACT, SIMULATE, NullModel, Verdicts
from motifstat.engine.search import Scanner
from motifstat.engine.tails import distribution, log_masses_below_mean
from motifstat.engine.transforms import direct_transform
from motifstat.model import limits
from motifstat.model.arrays import logarithm
from motifstat.model.motif import Motif
from motifstat.model.table import Labels, Probabilities, Result, Table, Whole

DISTRIBUTION_COLUMNS = ("motif", "name", "count", "probability", "pvalue", "method")


def pvalue(motifs: Motifs, sequences: Sequences = None, **options: Unpack[PvalueOptions]) -> Result:
    """P(count >= observed) for each sequence and motif; or, with `length` and `at_least`, in a random text."""
    observer = Observer(Study(sequences, Options(options, PvalueOptions), judges_counts=True))
    return rank_motifs(observer, observer.study.motifs(motifs))


def rank_motifs(observer: Observer, motifs: list[Motif]) -> Result:
    if "distribution" in observer.study.options:
        return distributions(
            observer, motifs, partial(judge_block, observer), partial(_renewal_transform, observer), has_exact=True
        )
    ranking = Ranking(observer, partial(judge_block, observer))
    return ranking.result((block, motifs) for block in observer.motif_blocks(motifs))


def judge_block(observer: Observer, block: Block, motifs: list[Motif]) -> Values:
    values = motif_by_motif(observer.study.workers, partial(judge_motif, observer), block, motifs)
    if observer.counting.method == "simulate":
        _simulate_block(observer, block, motifs, values)
    return values


def values_of(motif: Motif, verdicts: Verdicts) -> Values:
    values = dict(zip(("site_pvalue", "expected", "pvalue", "method", "error"), verdicts))
    if motif.cutoff is None:
        values["site_pvalue"] = np.full(len(verdicts.expected), np.nan)
    return values


def judge_motif(observer: Observer, motif: Motif, block: Block) -> Values:
    null = NullModel([motif], block.background, observer.counting_for(block))
    # Simulation comes afterwards, for all the motifs from the same texts.
    counts = block.counts[:, 0] * (observer.counting.method != "simulate")
    verdicts = judge_total(null, block.texts, int(counts[0])) if block.is_pooled else judge(null, block.texts, counts)
    return values_of(motif, verdicts)


def _simulate_block(observer: Observer, block: Block, motifs: list[Motif], values: Values) -> None:
    distinct, kinds = block.texts.kinds
    scanner = Scanner(motifs, observer.counting.both_strands)

    def run(kind: int) -> None:
        rows = np.zeros(1, np.int64) if block.is_pooled else np.flatnonzero(kinds == kind)
        texts = block.texts if block.is_pooled else distinct.take(np.array([kind]))
        logs, errors = simulate(scanner, block.background, texts, observer.counting, block.counts[rows])
        values["pvalue"][:, rows], values["error"][:, rows], values["method"][:, rows] = logs.T, errors.T, SIMULATE

    for _ in observer.study.workers.map(run, range(1 if block.is_pooled else len(distinct))):
        pass


def _renewal_transform(observer: Observer, motif: Motif, block: Block) -> Transform:
    null = NullModel([motif], block.background, observer.counting)
    model = null.renewal(null.sample(block.background, observer.counting.efforts[:3][-1].size), 24, block.texts.members)
    return direct_transform(model, block.texts)


def distributions(
    observer: Observer,
    motifs: list[Motif],
    judge_counts: BlockJudge,
    transform_of: Callable[[Motif, Block], Transform],
    has_exact: bool = False,
) -> Result:
    """The law of each motif's count in a random text.

    An approximate method's masses are differences of its tails; or where those are near one, come from its transform.
    """

    def rows(number: int, top: int) -> Table:
        null = NullModel([motifs[number]], block.background, observer.counting) if has_exact else None
        if null and motifs[number].shapes and null.automaton:
            masses, tails = distribution(null.automaton, block.texts, top)
            methods = np.full(top + 1, EXACT)
        else:
            counts = np.arange(top + 2)
            asked = replace(block, texts=block.texts.take(0 * counts), counts=counts[:, None])
            values = judge_counts(asked, [motifs[number]])
            logs, methods = values["pvalue"][0], values["method"][0, 1:]
            warn_of_bounds(logs, values["method"][0], values["error"][0])
            tails = logs[:-1]
            masses = tails + logarithm(-np.expm1(np.minimum(logs[1:] - np.maximum(tails, -1e300), 0)))
            if len(low := np.flatnonzero((logs[1:] > -1e-3) & (methods != SIMULATE))):
                masses[low] = log_masses_below_mean(transform_of(motifs[number], block), low)
        return {
            **names.single(np.full(top + 1, number)),
            "count": Whole(np.arange(top + 1)),
            "probability": Probabilities(masses),
            "pvalue": Probabilities(tails),
            "method": Labels(methods, METHOD_NAMES),
        }

    observer.study.options.refuse(["qvalue", "max_pvalue"], "does not go with --distribution")
    block, names = next(observer.motif_blocks(motifs)), MotifColumns(motifs)
    tops = [whole_in_range("at_least", top, 0, limits.DISTRIBUTION_COUNT) for top in block.counts[0].tolist()]
    return observer.study.result(DISTRIBUTION_COLUMNS, [partial(rows, *each) for each in enumerate(tops)])
