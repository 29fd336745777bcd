"""The rows of `discover`: the motifs found, their sites, and the known motifs that they resemble."""

import math
from dataclasses import replace

import numpy as np

from motifstat.commands.column_values import significance_columns
from motifstat.commands.peaks.enrichment_rows import Signals, each_motif, site_columns
from motifstat.engine.discovery.search import BLIND_FORMS, Discovery, Search
from motifstat.engine.matrices.editing import as_counts
from motifstat.engine.matrices.matches import best_matches
from motifstat.engine.sets.centrality import Centrality
from motifstat.engine.sets.comparison import Design
from motifstat.engine.sets.enrichment import EnrichmentTest
from motifstat.engine.sets.site_summary import SiteSummary
from motifstat.engine.sites.scorer import Scorer
from motifstat.engine.sites.scoring import Scoring
from motifstat.io.matrices.writing import as_written
from motifstat.messages import log, quantity, report_progress
from motifstat.model.alphabet import degenerate_consensus
from motifstat.model.arrays import Floats
from motifstat.model.choices import MatrixFormat
from motifstat.model.matrix import Matrix
from motifstat.model.pattern import Pattern
from motifstat.model.table import Labels, Probabilities, Reals, Table, Whole
from motifstat.plots.drawings import Resemblance, Signal
from motifstat.workers import Workers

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


def discovered(
    design: Design, found: list[Discovery], scorer: Scorer, library: list[Matrix | Pattern], workers: Workers
) -> Signals:
    """Describe the motifs found, which `scorer` holds as they are written."""
    (comparison,), scoring, matrices = design.comparisons, scorer.scoring, [motif.source for motif in scorer.motifs]
    sites, logos = _sites(design, scorer, workers), list(map(scoring.observed, scorer.motifs))
    matches, reach = _resemblances(logos, library, scoring, workers), Centrality(design.inputs).reach
    table: Table = {
        "rank": Whole(np.arange(len(found)) + 1),
        "motif": Labels.of(matrix.id for matrix in matrices),
        "consensus": Labels.of(matrix.name for matrix in matrices),
        "width": Whole(scorer.widths),
        **site_columns(scorer.motifs, sites, comparison.strata.controls),
        **significance_columns(np.minimum([each.log_pvalue for each in found], 0)),
        "central_pvalue": Probabilities(
            np.array([_log_central_pvalue(design, each, scoring, workers) for each in found])
        ),
        "match": Labels.or_missing([like[0].id if like else "" for like in matches]),
        "match_name": Labels.or_missing([like[0].name if like else "" for like in matches]),
        "similarity": Reals(np.array([like[0].similarity if like else np.nan for like in matches])),
    }
    details = zip(logos, sites, matches)
    return Signals(
        table, [Signal({}, logo, each.profile, reach, resemblances=tuple(like)) for logo, each, like in details]
    )


def _sites(design: Design, scorer: Scorer, workers: Workers) -> list[SiteSummary]:
    test = EnrichmentTest(design, scorer)
    return [summary for (summary,) in each_motif(workers, scorer, len(design.sequences), test.sites_of_portion)]


def _log_central_pvalue(design: Design, found: Discovery, scoring: Scoring, workers: Workers) -> float:
    sites = _sites(design, Scorer(found.blind_forms, scoring), workers) if found.blind_forms else []
    return min([0, *(each.log_central_pvalue + math.log(BLIND_FORMS) for each in sites)])


def _resemblances(
    asked: list[Floats], library: list[Matrix | Pattern], scoring: Scoring, workers: Workers
) -> list[list[Resemblance]]:
    """Return each discovered motif's best matches in the library."""
    resemblances: list[list[Resemblance]] = [[] for _ in asked]
    if library:
        known = [as_counts(source, scoring).observed for source in library]
        for query, number, alignment in best_matches(asked, known, _MATCHES_SHOWN, scoring.both_strands, workers):
            source, aligned = library[number], known[number][::-1, ::-1] if alignment.is_reverse else known[number]
            family = source.annotation.family if isinstance(source, Matrix) else ""
            resemblances[query].append(
                Resemblance(source.id, source.name, family, alignment.similarity, alignment.offset, aligned)
            )
    return resemblances
