"""Converts among score, site p-value, depth and fraction."""

from functools import partial

import numpy as np

from motifstat import options
from motifstat.commands.column_values import MotifColumns
from motifstat.commands.libraries.threshold import ALL, COLUMNS, ERRORS, OBSERVED, OPTIMIZE, POWER
from motifstat.commands.result import Part, Result
from motifstat.engine.sites.acceptors import Acceptor
from motifstat.engine.sites.score_histograms import score_histograms
from motifstat.engine.sites.score_tails import independent_masses
from motifstat.engine.sites.scoring import Scoring, false_alarms
from motifstat.engine.sites.search import Scanner
from motifstat.engine.sites.tally import positions_searched
from motifstat.inputs.backgrounds import read_scoring
from motifstat.inputs.motifs import at_cutoffs, read_motifs
from motifstat.inputs.sequences import SequenceInput, read_sequences
from motifstat.model.arrays import Integers
from motifstat.model.matrix import Matrix
from motifstat.model.motif import Motif
from motifstat.model.sequences import Batch
from motifstat.model.table import Labels, LargeWhole, Reals, Scores, Table, Whole, rows_of
from motifstat.options.given import Given
from motifstat.plots.drawings import Cutoffs, ScoreLaws
from motifstat.workers import Workers

_MOST_DRAWN, _DRAWN_OF_LIBRARY = 6, 4  # motifs that fill a page: alone, or above the panel of a whole library


def run(given: Given, workers: Workers) -> Result:
    if OPTIMIZE in given:
        from motifstat.commands.libraries.threshold.cutoff_search import optimize_cutoffs

        given.refuse([POWER], "does not go with --optimize; give it the cutoffs found, with --score")
        return optimize_cutoffs(given, workers)
    given.refuse([ALL, options.COUNT, *options.METHODS], "needs --optimize")
    given.refuse([options.SHARD], "needs --optimize; without it, threshold sums over all the input")
    sequences = read_sequences(given, is_needed=False)
    sources, scoring = read_motifs(given, sequences), read_scoring(given)
    motifs = at_cutoffs(sources, given, scoring, workers)
    table, columns = _describe(motifs, scoring, workers), COLUMNS
    if sequences:
        table, columns = table | _observe(motifs, sequences, scoring.both_strands, workers), columns + OBSERVED
    if given[POWER]:
        columns = columns + ERRORS
        table["false_alarm"] = Reals(false_alarms(table["site_pvalue"].values))
        table["missed"] = Reals(np.array(list(workers.map(scoring.missed, motifs, ahead=64))))
    return Result.whole(columns, Part(table, partial(_drawing, table, motifs, scoring)))


def _describe(motifs: list[Motif], scoring: Scoring, workers: Workers) -> Table:
    facts = workers.map(partial(_facts, scoring), motifs, ahead=64)
    consensus, information, site_pvalues, depths, fractions, words = zip(*facts)
    names = MotifColumns.of(motifs)
    return {
        **names.single(np.arange(len(motifs))),
        "width": Whole(np.array([motif.widths[-1] for motif in motifs])),
        "consensus": Labels.of(consensus),
        "information": Reals(np.array(information)),
        "score": Scores(names.cutoffs),
        "site_pvalue": Reals(np.array(site_pvalues)),
        "depth": Reals(np.array(depths)),
        "fraction": Reals(np.array(fractions)),
        "words": LargeWhole(np.array(words, object)),
    }


def _facts(scoring: Scoring, motif: Motif) -> tuple[str, float, float, float, float, int]:
    widths = motif.widths if motif.shapes else []
    site_pvalue = min(sum(float(scoring.tails(motif, width).pvalues[-1]) for width in widths), 1.0)
    if not isinstance(motif.source, Matrix):
        words = sum(Acceptor.of([shape for shape in motif.shapes if shape.width == width]).words() for width in widths)
        return motif.source.consensus, np.nan, site_pvalue, np.nan, np.nan, words
    matrix = motif.source
    information = float(scoring.information(matrix).sum())
    if motif.cutoff is None:
        return matrix.consensus, information, np.nan, np.nan, np.nan, 0
    lowest = int(scoring.weights(matrix).min(axis=1).sum())
    depth = (motif.cutoff - lowest) / (motif.top - lowest) if motif.top > lowest else np.nan
    fraction = motif.cutoff / motif.top if motif.top else np.nan
    return matrix.consensus, information, site_pvalue, depth, fraction, _words(scoring, motif, site_pvalue)


def _words(scoring: Scoring, motif: Motif, site_pvalue: float) -> int:
    if not motif.shapes:
        return 0
    shape = motif.shapes[0]
    if scoring.is_uniform:
        words = site_pvalue * 4.0**shape.width
    else:
        words = float(independent_masses(shape.deficits, np.ones(4), shape.slack)[1].sum())
    return int(words) if words < 2**52 else Acceptor.of([shape]).words()


def _drawing(table: Table, motifs: list[Motif], scoring: Scoring) -> Cutoffs:
    """Add the logos and histograms of the few motifs that are drawn: in a library, the first that have sites."""
    rows, detailed = rows_of(table), []
    shown = list(zip(rows, motifs))
    if len(shown) > _MOST_DRAWN:
        shown = sorted(shown, key=lambda pair: not pair[1].shapes)[:_DRAWN_OF_LIBRARY]
    for row, motif in shown:
        histograms = score_histograms(scoring, motif.source, motif.cutoff) if isinstance(motif.source, Matrix) else None
        detailed.append(ScoreLaws(row, scoring.frequencies(motif), histograms, scoring.missed(motif)))
    return Cutoffs(rows, detailed)


def _observe(motifs: list[Motif], sequences: SequenceInput, both_strands: bool, workers: Workers) -> Table:
    def tally(batch: Batch) -> tuple[Integers, Integers]:
        found = [np.bincount(hits.motifs, minlength=len(motifs)) for hits in scanner.search(batch.codes, batch.own)]
        return np.sum(found, axis=0, dtype=np.int64), positions_searched(batch, widths)

    scanner = Scanner(motifs, both_strands)
    owners, widths = np.array([(number, width) for number, motif in enumerate(motifs) for width in motif.widths]).T
    sites, positions = np.zeros((2, len(motifs)), np.int64)
    for found, searched in workers.map(tally, sequences.all_chunks(int(widths.max()))):
        sites += found
        np.add.at(positions, owners, searched * (1 + both_strands))
    observed = sites / np.where(positions > 0, positions, np.nan)
    return {"sites": Whole(sites), "windows": Whole(positions), "observed_pvalue": Reals(observed)}
