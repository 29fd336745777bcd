"""Tests each motif's count for over-representation."""

from functools import partial
from typing import Unpack

from motifstat.commands.counts.distribution import count_distributions
from motifstat.commands.counts.each_motif import block_pvalues, shuffled_blocks, tested_blocks
from motifstat.commands.counts.observations import CountingJob
from motifstat.commands.counts.ranking import Ranking
from motifstat.commands.result import Result
from motifstat.engine.auto.results import CountPvalues
from motifstat.model.motif import Motif
from motifstat.options.keywords import Motifs, PvalueKeywords, Sequences
from motifstat.options.settings import Settings


def pvalue(motifs: Motifs, sequences: Sequences = None, **options: Unpack[PvalueKeywords]) -> Result:
    """Return P(count >= observed) for each sequence and motif, the most significant first within a sequence.

    With `length` and `at_least` in place of sequences, returns the chance of at least that many hits in a random
    sequence of that length.
    """
    job = CountingJob(sequences, Settings.of(options, PvalueKeywords))
    return rank_motifs(job, job.motifs(motifs))


def rank_motifs(job: CountingJob, motifs: list[Motif]) -> Result:
    if job.settings.question.distribution:
        return count_distributions(job, motifs)
    if job.is_shuffled:
        return Ranking[CountPvalues](job).result(shuffled_blocks(job, motifs))
    return Ranking[CountPvalues](job).result(tested_blocks(job, motifs, partial(block_pvalues, job)))
