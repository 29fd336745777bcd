"""Converts among score, site p-value, depth and fraction."""

from functools import partial
from typing import Unpack

import numpy as np

from motifstat.commands.column_values import MotifColumns
from motifstat.commands.job import Job
from motifstat.commands.result import Result
from motifstat.engine.sites.acceptors import Acceptor
from motifstat.engine.sites.score_histograms import score_histograms
from motifstat.engine.sites.score_tails import independent_masses
from motifstat.engine.sites.scoring import Scoring, false_alarms
from motifstat.engine.sites.search import Scanner
from motifstat.engine.sites.tally import positions_searched
from motifstat.errors import UsageError
from motifstat.model.arrays import Integers
from motifstat.model.matrix import Matrix
from motifstat.model.motif import Motif
from motifstat.model.sequences import Batch
from motifstat.model.table import Labels, LargeWhole, Objects, Reals, Scores, Table, Whole
from motifstat.options import checks
from motifstat.options.keywords import Motifs, Sequences, ThresholdKeywords
from motifstat.options.settings import Settings

COLUMNS = ("motif", "name", "width", "consensus", "information", "score", "site_pvalue", "depth", "fraction", "words")
_MOST_DRAWN, _DRAWN_OF_LIBRARY = 6, 4  # motifs that fill a page: alone, or above the panel of a whole library


def threshold(
    motifs: Motifs,
    sequences: Sequences = None,
    *,
    optimize: tuple[float, float, float] | None = None,
    all: bool = False,
    power: bool = False,
    **options: Unpack[ThresholdKeywords],
) -> Result:
    """Return each motif's cutoff as a score, a site p-value, a depth and a fraction.

    `power` adds the two kinds of error that a cutoff makes: `false_alarm` and `missed`. `optimize` is a grid of scores
    (lowest, highest, step). With it, the rows give the best cutoffs for each sequence instead, or with `all` the whole
    grid.
    """
    settings, all = Settings.of(options, ThresholdKeywords), checks.switch("all", all)
    power = checks.switch("power", power)
    if optimize is not None:
        if power:
            raise UsageError("--power does not go with --optimize; give it the cutoffs found, with --score")
        from motifstat.commands.libraries.threshold.cutoff_search import optimize_cutoffs

        return optimize_cutoffs(sequences, settings, motifs, optimize, all)
    if all:
        raise UsageError("--all needs --optimize")
    settings.refuse(["count", "method", "max_states", "samples", "seed"], "needs --optimize")
    settings.refuse(["shard"], "needs --optimize; without it, threshold sums over all the input")
    job = Job(sequences, settings)
    chosen = job.motifs(motifs)
    table = _describe(job, chosen)
    if job.sequences:
        table |= _observe(job, chosen)
    if power:
        table["false_alarm"] = Reals(false_alarms(table["site_pvalue"].values))
        table["missed"] = Reals(np.array(list(job.workers.map(job.scoring.missed, chosen, ahead=64))))
    job.figure.details.append(partial(_figure_details, job.scoring, chosen))
    return job.result(
        [column for column in table if column != "label"], [lambda: table], "scores.draw", has_places=False
    )


def _describe(job: Job, motifs: list[Motif]) -> Table:
    facts = job.workers.map(lambda motif: _facts(job.scoring, motif), motifs, ahead=64)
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


def _figure_details(scoring: Scoring, motifs: list[Motif]) -> Table:
    """Return the logos and histograms of the few motifs that are drawn: in a library, the first that have sites."""
    if len(motifs) > _MOST_DRAWN:
        motifs = sorted(motifs, key=lambda motif: not motif.shapes)[:_DRAWN_OF_LIBRARY]
    histograms = (
        score_histograms(scoring, motif.source, motif.cutoff) if isinstance(motif.source, Matrix) else None
        for motif in motifs
    )
    return {
        "motif": Labels.of(motif.id for motif in motifs),
        "frequencies": Objects.of(map(scoring.frequencies, motifs)),
        "histograms": Objects.of(histograms),
        "missed": Reals(np.array(list(map(scoring.missed, motifs)))),
    }


def _observe(job: Job, motifs: list[Motif]) -> Table:
    def tally(batch: Batch) -> tuple[Integers, Integers]:
        found = [np.bincount(hits.motifs, minlength=len(motifs)) for hits in scanner.search(batch.codes, batch.own)]
        return np.sum(found, axis=0, dtype=np.int64), positions_searched(batch, widths)

    scanner = Scanner(motifs, job.both_strands)
    owners, widths = np.array([(number, width) for number, motif in enumerate(motifs) for width in motif.widths]).T
    sites, positions = np.zeros((2, len(motifs)), np.int64)
    for found, searched in job.workers.map(tally, job.sequences.all_chunks(int(widths.max()))):
        sites += found
        np.add.at(positions, owners, searched * (1 + job.both_strands))
    observed = sites / np.where(positions > 0, positions, np.nan)
    return {"sites": Whole(sites), "windows": Whole(positions), "observed_pvalue": Reals(observed)}
