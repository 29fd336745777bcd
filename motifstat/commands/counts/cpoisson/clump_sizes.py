"""`cpoisson --clump-sizes`: the law of the number of hits in a clump."""

from functools import partial

import numpy as np

from motifstat.commands.column_values import MotifColumns
from motifstat.commands.job import Job
from motifstat.commands.result import Result
from motifstat.engine.methods.compound_poisson import Overlaps
from motifstat.engine.sites.acceptors import AcceptorSet
from motifstat.errors import UsageError
from motifstat.inputs.backgrounds import word_counts
from motifstat.messages import log
from motifstat.model import limits
from motifstat.model.arrays import logarithm
from motifstat.model.background import Background
from motifstat.model.table import Probabilities, Table, Whole
from motifstat.options.keywords import Motifs, Sequences
from motifstat.options.settings import Settings

COLUMNS = ("motif", "name", "size", "probability")
_LEFT_OVER = 1e-9  # the chance of the sizes that are not listed


def clump_size_laws(motifs: Motifs, sequences: Sequences, settings: Settings) -> Result:
    def rows(number: int) -> Table:
        motif = chosen[number]
        overlaps = Overlaps.of(motif, AcceptorSet.of([motif], job.both_strands), background)
        chances = overlaps.size_chances(_LEFT_OVER, limits.DISTRIBUTION_COUNT)
        if not len(chances):
            log.warning(f"the compound Poisson method finds the clumps of {motif.id} all but endless; it has no rows")
        return {
            **names.single(np.full(len(chances), number)),
            "size": Whole(np.arange(1, len(chances) + 1)),
            "probability": Probabilities(logarithm(chances)),
        }

    unused = ["distribution", "pool", "qvalue", "max_pvalue", "max_states", "shard"]
    settings.refuse(unused, "does not go with --clump-sizes, which tests no count")
    if settings.given & {"length", "at_least"}:
        log.info("clump sizes do not depend on -n or -k")
    job, background = _job_and_background(sequences, settings)
    chosen = job.motifs(motifs)
    names = MotifColumns.of(chosen)
    tasks = [partial(rows, number) for number, motif in enumerate(chosen) if motif.shapes]
    return job.result(COLUMNS, tasks, "counts.draw_clump_sizes", has_places=False)


def _job_and_background(sequences: Sequences, settings: Settings) -> tuple[Job, Background]:
    """Return the job and its background. The rows name no sequence, so one Markov chain serves for all."""
    job, given = Job(sequences, settings), settings.null.background
    if given == "each":
        raise UsageError("--clump-sizes gives one distribution for each motif, so it takes -b input and not -b each")
    if given == "input" and not job.sequences:
        raise UsageError("-b input needs sequences to fit")
    if not job.sequences:
        return job, job.scoring.chain
    if given not in (None, "input"):
        raise UsageError("--clump-sizes reads sequences only to fit a background; give them or -b, not both")
    job.fitting = "input"
    return job, Background.fit(word_counts(job.sequences, settings.null.fitted_order + 1))
