"""Finds the motifs of a library that resemble some queries."""

from dataclasses import replace
from typing import Unpack

import numpy as np

from motifstat.commands.column_values import STRANDS
from motifstat.commands.job import Job
from motifstat.commands.motif_files import whole_motifs
from motifstat.commands.result import Result
from motifstat.engine.matrices.editing import as_counts
from motifstat.engine.matrices.matches import Match, best_matches
from motifstat.engine.matrices.shared_sites import shared_sites as jaccard_index
from motifstat.engine.ranking import rank_within
from motifstat.errors import MotifstatError
from motifstat.messages import log, quantity, report_progress
from motifstat.model import choices, limits
from motifstat.model.arrays import Floats
from motifstat.model.matrix import Matrix
from motifstat.model.pattern import Pattern
from motifstat.model.table import Labels, Objects, Reals, Table, Whole
from motifstat.options import checks
from motifstat.options.keywords import CompareKeywords, Motifs
from motifstat.options.settings import CUTOFF_KEYWORDS, Settings

COLUMNS = ("query", "rank", "motif", "name", "similarity", "offset", "strand", "overlap")


def compare(
    motifs: Motifs,
    to: Motifs = None,
    *,
    most: int = choices.MATCHES,
    shared_sites: bool = False,
    **options: Unpack[CompareKeywords],
) -> Result:
    """Return each motif's `most` best matches in the library `to`, or else among the other motifs.

    `shared_sites` adds the exact Jaccard index of the two motifs' sites. `select` filters the queries, and `species`
    the motifs that they are compared to.
    """
    job = Job(None, settings := Settings.of(options, CompareKeywords))
    most = checks.whole(1, limits.COUNT)("most", most)
    if not checks.switch("shared_sites", shared_sites):
        settings.refuse(
            [*CUTOFF_KEYWORDS, "keep_best", "background", "order"], "is for --shared-sites, so it needs that"
        )
    queries = whole_motifs(job, motifs, settings.motifs if to is None else replace(settings.motifs, species=()))
    library = queries if to is None else whole_motifs(job, to, replace(settings.motifs, select=()))
    if to is None and len(queries) == 1:
        raise MotifstatError(
            "there is one motif, and nothing to compare it with; add a library, as in --to jaspar:vertebrates"
        )
    asked = [as_counts(source, job.scoring).observed for source in queries]
    known = asked if to is None else [as_counts(source, job.scoring).observed for source in library]
    matches = best_matches(asked, None if to is None else known, most, job.both_strands, job.workers)
    owners, found = np.array([match[:2] for match in matches]).T
    similarities, offsets, strands, overlaps = map(np.array, zip(*(match.alignment for match in matches)))
    table: Table = {
        "query": Labels.of(source.id for source in queries).take(owners),
        "rank": Whole(rank_within(owners, -2 - similarities)[1]),
        "motif": Labels.of(source.id for source in library).take(found),
        "name": Labels.of(source.name for source in library).take(found),
        "similarity": Reals(similarities),
        "offset": Whole(offsets),
        "strand": Labels(strands.astype(np.int64), STRANDS),
        "overlap": Whole(overlaps),
        "query_name": Labels.of(source.name for source in queries).take(owners),
        "query_frequencies": Objects.of(asked).take(owners),
        "frequencies": Objects.of(known).take(found),
    }
    if shared_sites:
        table["shared_sites"] = Reals(_shared_sites(job, queries, library, matches))
    return job.result(
        [*COLUMNS, *["shared_sites"] * bool(shared_sites)], [lambda: table], "library.draw_matches", has_places=False
    )


def _shared_sites(
    job: Job, queries: list[Matrix | Pattern], library: list[Matrix | Pattern], matches: list[Match]
) -> Floats:
    def of_match(match: Match) -> float:
        return jaccard_index(asked[match.query], known[match.motif], match.alignment, job.scoring.chain)

    used = sorted({match.motif for match in matches})
    asked = job.at_cutoffs(job.as_scored(queries))
    known = dict(
        enumerate(asked)
        if library is queries
        else zip(used, job.at_cutoffs(job.as_scored([library[number] for number in used])))
    )
    found = []
    for index in job.workers.map(of_match, matches):
        found.append(index)
        report_progress("Shared sites", len(found) / len(matches))
    have_sites = [bool(asked[match.query].shapes and known[match.motif].shapes) for match in matches]
    if too_wide := int((np.isnan(found) & have_sites).sum()):
        log.warning(
            f"shared_sites is NA for {quantity(too_wide, 'pair')} of very wide motifs; a smaller -p would allow it"
        )
    return np.array(found)
