"""The rows of `discover`: the motifs found, their sites, and the known motifs that they resemble."""

import math
from dataclasses import replace

import numpy as np

from motifstat.commands.column_values import significance_columns
from motifstat.commands.job import Job
from motifstat.commands.peaks.enrichment_rows import each_motif, site_columns
from motifstat.engine.discovery.search import BLIND_FORMS, Discovery, Search
from motifstat.engine.matrices.editing import as_counts
from motifstat.engine.matrices.matches import best_matches
from motifstat.engine.sets.centrality import Centrality
from motifstat.engine.sets.comparison import Design
from motifstat.engine.sets.enrichment import EnrichmentTest
from motifstat.engine.sets.site_summary import SiteSummary
from motifstat.engine.sites.scorer import Scorer
from motifstat.io.matrices.writing import as_written
from motifstat.messages import log, quantity, report_progress
from motifstat.model.alphabet import degenerate_consensus
from motifstat.model.choices import MatrixFormat
from motifstat.model.matrix import Matrix
from motifstat.model.pattern import Pattern
from motifstat.model.table import Labels, Objects, Probabilities, Reals, Table, Whole
from motifstat.plots.context import Resemblance

_MATCHES_SHOWN = 3


def significant(search: Search, most: int, max_pvalue: float) -> list[Discovery]:
    """Search until a motif is not significant, and return those before it, the most significant first."""
    found: list[Discovery] = []
    report_progress("Discovery", 0)
    for each in search:
        if math.exp(min(each.log_pvalue, 0)) > max_pvalue:
            break
        found.append(each)
        report_progress("Discovery", len(found) / most)
        if len(found) == most:
            log.info(f"stopped at {quantity(most, 'motif')}; --most allows more")
            break
    else:
        log.info(f"stopped at {quantity(len(found), 'motif')}: masking their sites left nothing new to try")
    if not found and max_pvalue < 1:
        log.info(f"no motif found at p <= {max_pvalue:g}; --max-pvalue 1 shows the best candidates")
    return sorted(found, key=lambda each: round(each.log_pvalue, 6))


def discovered_matrices(found: list[Discovery], both_strands: bool, format_name: MatrixFormat) -> list[Matrix]:
    """Return the PWMs as a saved file will hold them, so that `scan` finds the very sites that are counted here."""
    matrices = []
    for rank, each in enumerate(found, 1):
        counts = each.candidate.logo_counts(both_strands)
        matrix = Matrix(f"found{rank}", degenerate_consensus(counts), counts, file_cutoff=0.0)
        matrices.append(replace(as_written(matrix, format_name), name=matrix.name, file_cutoff=None))
    return matrices


def discovery_table(job: Job, design: Design, found: list[Discovery], matrices: list[Matrix]) -> Table:
    scorer, (comparison,) = Scorer(matrices, job.scoring, job.settings.weighting), design.comparisons
    sites = _sites(job, design, scorer)
    return {
        "rank": Whole(np.arange(len(found)) + 1),
        "motif": Labels.of(matrix.id for matrix in matrices),
        "name": Labels.of(matrix.name for matrix in matrices),
        "consensus": Labels.of(matrix.name for matrix in matrices),
        "width": Whole(scorer.widths),
        **site_columns(scorer.motifs, sites, comparison.strata.controls),
        **significance_columns(np.minimum([each.log_pvalue for each in found], 0)),
        "central_pvalue": Probabilities(np.array([_log_central_pvalue(job, design, each) for each in found])),
        "reach": Reals(np.full(len(found), Centrality(design.inputs.take(comparison.inputs)).reach)),
        "frequencies": Objects.of(matrix.observed for matrix in matrices),
        "matrix": Objects.of(matrices),
    }


def _sites(job: Job, design: Design, scorer: Scorer) -> list[SiteSummary]:
    test = EnrichmentTest(design, scorer)
    return [own for (own,) in each_motif(job, scorer, len(design.sequences), test.sites_of_portion)]


def _log_central_pvalue(job: Job, design: Design, found: Discovery) -> float:
    sites = _sites(job, design, Scorer(found.blind_forms, job.scoring)) if found.blind_forms else []
    return min([0, *(each.log_central_pvalue + math.log(BLIND_FORMS) for each in sites)])


def match_columns(job: Job, matrices: list[Matrix], library: list[Matrix | Pattern]) -> Table:
    """Return the columns that name each discovered motif's best matches in the library."""
    resemblances: list[list[Resemblance]] = [[] for _ in matrices]
    if library:
        known = [as_counts(source, job.scoring).observed for source in library]
        asked = [matrix.observed for matrix in matrices]
        for query, number, alignment in best_matches(asked, known, _MATCHES_SHOWN, job.both_strands, job.workers):
            source, aligned = library[number], known[number][::-1, ::-1] if alignment.is_reverse else known[number]
            family = source.annotation.family if isinstance(source, Matrix) else ""
            resemblances[query].append(
                Resemblance(source.id, source.name, family, alignment.similarity, alignment.offset, aligned)
            )
    return {
        "match": Labels.or_missing([own[0].id if own else "" for own in resemblances]),
        "match_name": Labels.or_missing([own[0].name if own else "" for own in resemblances]),
        "similarity": Reals(np.array([own[0].similarity if own else np.nan for own in resemblances])),
        "resemblances": Objects.of(resemblances),
    }
