"""Tests each motif's count for over-representation."""

from functools import partial

from motifstat import options
from motifstat.commands.counts.distribution import distributions, renewal_transform
from motifstat.commands.counts.each_motif import block_pvalues, shuffled_blocks, tested_blocks
from motifstat.commands.counts.observations import CountedSequences
from motifstat.commands.counts.ranking import Ranking
from motifstat.commands.result import Result
from motifstat.engine.auto.results import CountPvalues
from motifstat.inputs.motifs import at_cutoffs, read_motifs
from motifstat.model.motif import Motif
from motifstat.options.given import Given
from motifstat.workers import Workers


def run(given: Given, workers: Workers) -> Result:
    counted = CountedSequences(given, workers)
    motifs = at_cutoffs(read_motifs(given, counted.sequences), given, counted.scoring, workers)
    return rank_motifs(counted, motifs, given, workers)


def rank_motifs(counted: CountedSequences, motifs: list[Motif], given: Given, workers: Workers) -> Result:
    ranking = Ranking[CountPvalues].of(given)
    test = partial(block_pvalues, workers, ranking.shows_all)
    if given[options.DISTRIBUTION]:
        return distributions(counted, motifs, test, renewal_transform, has_exact=True)
    blocks = shuffled_blocks(counted, motifs, workers) if counted.is_shuffled else tested_blocks(counted, motifs, test)
    return ranking.result(blocks, counted)
