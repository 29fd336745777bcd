"""Lists, filters and converts a library of motifs."""

from dataclasses import replace
from typing import Unpack

import numpy as np

from motifstat.commands.column_values import family_column
from motifstat.commands.job import Job
from motifstat.commands.motif_files import motif_file, save_format, whole_motifs
from motifstat.commands.result import Result
from motifstat.engine.matrices.distinct import representatives
from motifstat.engine.matrices.editing import as_counts, informative_part, trimmed
from motifstat.engine.matrices.similarity import profile
from motifstat.errors import MotifstatError, UsageError
from motifstat.messages import log, quantity, some_of
from motifstat.model.choices import MatrixFormat
from motifstat.model.matrix import Matrix
from motifstat.model.table import MISSING, Labels, NameLists, Objects, Reals, Table, Whole
from motifstat.options import checks
from motifstat.options.keywords import CatalogKeywords, Motifs, Path
from motifstat.options.settings import Settings

COLUMNS = ("motif", "name", "width", "consensus", "information", "sites", "family", "class", "species")


def motifs(
    motifs: Motifs,
    *,
    max_similarity: float | None = None,
    trim: float | None = None,
    save: Path | None = None,
    format: MatrixFormat | None = None,
    site_pvalue: float | None = None,
    **options: Unpack[CatalogKeywords],
) -> Result:
    """List, filter, trim or convert a library, and return a row for each motif.

    `max_similarity` keeps motifs whose similarity to each other is below it. `trim` drops end positions with fewer bits
    of information than that. `save` names a file for the PWMs, in `format` or else the format of its suffix.
    `site_pvalue` sets the thresholds in HOMER's format. The rows can be given to other functions as motifs.
    """
    job = Job(None, Settings.of(options, CatalogKeywords))
    format_name = save_format(save, format)
    level = None if site_pvalue is None else checks.real(1e-300, 1)("site_pvalue", site_pvalue)
    if level and format_name != "homer":
        raise UsageError("--site-pvalue sets the thresholds in HOMER's format, so it needs --format homer")
    most = None if max_similarity is None else checks.real(0, 1)("max_similarity", max_similarity)
    matrices = [as_counts(source, job.scoring) for source in whole_motifs(job, motifs)]
    if trim is not None:
        matrices = _trimmed(job, matrices, checks.real(0, 2)("trim", trim))
    members: Table = {}
    if most is not None:
        matrices, members["members"] = _distinct(job, matrices, most)
    table = _table(job, matrices) | members
    result = job.result([*COLUMNS, *members], [lambda: table], "library.draw_sheet", has_places=False)
    return replace(result, files={"save": lambda: motif_file(matrices, format_name, level)})


def _trimmed(job: Job, matrices: list[Matrix], least_bits: float) -> list[Matrix]:
    parts = [informative_part(matrix, job.scoring, least_bits) for matrix in matrices]
    if not any(parts):
        raise MotifstatError(f"--trim {least_bits:g} leaves nothing, since no column has that much information")
    if lost := [matrix.id for matrix, part in zip(matrices, parts) if not part]:
        log.warning(f"--trim leaves nothing of {quantity(len(lost), 'motif')} ({some_of(lost)})")
    return [trimmed(matrix, part) for matrix, part in zip(matrices, parts) if part]


def _distinct(job: Job, matrices: list[Matrix], max_similarity: float) -> tuple[list[Matrix], NameLists]:
    """Return the motifs that are kept, and the ids of the others that each stands for."""
    leaders = representatives(
        [profile(matrix.observed) for matrix in matrices], job.both_strands, max_similarity, job.workers
    )
    members: dict[int, list[str]] = {leader: [] for leader in np.unique(leaders).tolist()}
    for number, leader in enumerate(leaders.tolist()):
        members[leader] += [matrices[number].id] * (number != leader)
    log.info(f"kept {len(members):,} of {quantity(len(matrices), 'motif')}")
    return [matrices[leader] for leader in members], NameLists.of_lists(members.values())


def _table(job: Job, matrices: list[Matrix]) -> Table:
    return {
        "motif": Labels.of(matrix.id for matrix in matrices),
        "name": Labels.of(matrix.name for matrix in matrices),
        "width": Whole(np.array([len(matrix.values) for matrix in matrices])),
        "consensus": Labels.of(matrix.consensus for matrix in matrices),
        "information": Reals(np.array([job.scoring.information(matrix).sum() for matrix in matrices])),
        "sites": Whole(np.array([MISSING if matrix.sites is None else matrix.sites for matrix in matrices])),
        "family": family_column(matrices),
        "class": Labels.or_missing([matrix.annotation.structural_class for matrix in matrices]),
        "species": NameLists.of_lists(matrix.annotation.species for matrix in matrices),
        "matrix": Objects.of(matrices),
    }
