"""Finds the motifs that set some sequences apart, whether or not a library has them."""

from dataclasses import replace
from typing import Unpack

import numpy as np

from motifstat.commands.job import Job
from motifstat.commands.motif_files import motif_file, save_format
from motifstat.commands.peaks.control_sources import ControlSource
from motifstat.commands.peaks.controls import Controller
from motifstat.commands.peaks.discover.rows import discovered_matrices, discovery_table, match_columns, significant
from motifstat.commands.peaks.enrichment_rows import enrichment_table
from motifstat.commands.peaks.provenance import provenance
from motifstat.commands.peaks.reading import AsGiven, distinct_sets, require_set
from motifstat.commands.peaks.spacing_rows import FEWEST_SITES, Spacings
from motifstat.commands.result import Result
from motifstat.engine.discovery.refinement import Widths
from motifstat.engine.discovery.search import Search
from motifstat.engine.sites.scorer import Scorer
from motifstat.errors import UsageError
from motifstat.inputs.motifs import with_distinct_ids
from motifstat.model import choices, limits
from motifstat.model.table import all_rows
from motifstat.options import checks
from motifstat.options.keywords import DiscoverKeywords, LibraryKeywords, Motifs, Path, Sequences, options_of
from motifstat.options.settings import Settings

COLUMNS = (
    *("rank", "motif", "consensus", "width", "cutoff", "sequences", "share", "control_share", "fold"),
    *("pvalue", "log10_pvalue", "central_pvalue", "match", "match_name", "similarity"),
)
_FEWEST_SEQUENCES = 4
_NARROWEST = 4
# Real DNA is rich in some triplets, and the list would fill up with them. So the shuffles that are drawn after the
# first motif keep triplets too, if the sequences are this long. Shorter ones would leave too little to shuffle.
_LENGTH_TO_KEEP_TRIPLETS = 80


def discover(
    sequences: Sequences,
    motifs: Motifs = None,
    *,
    control: Sequences = None,
    min_width: int | None = None,
    max_width: int | None = None,
    most: int = choices.DISCOVERED,
    save: Path | None = None,
    **options: Unpack[DiscoverKeywords],
) -> Result:
    """Find new motifs in the sequences, and return a row for each, the most significant first.

    `motifs` is a library in which to look up what is found. `control` is as in `enrich`. The search stops at `most`
    motifs, and `save` names a file for their PWMs. The rows can be given to other functions as motifs.
    """
    settings = Settings.of(options, DiscoverKeywords)
    widths, most = _widths(min_width, max_width), checks.whole(1, limits.DISCOVERED)("most", most)
    format_name = save_format(save)
    max_pvalue = choices.SIGNIFICANT if settings.question.max_pvalue is None else settings.question.max_pvalue
    job = Job(sequences, settings, fitting="each")
    job.need_sequences()
    if motifs is None:
        settings.refuse(
            sorted(options_of(LibraryKeywords).keys() - {"pseudocount"}), "is for a library, so it needs -m"
        )
    library = [] if motifs is None else with_distinct_ids(job.sources(motifs))
    controller = Controller(job, ControlSource(job, control))
    (inputs,) = distinct_sets([AsGiven.read(job.sequences)], job.both_strands)
    require_set("discover", inputs, _FEWEST_SEQUENCES, widths.least)
    design, description = controller.control({"": inputs})
    if design.shuffle_order and settings.null.order is None and np.median(inputs.lengths) >= _LENGTH_TO_KEEP_TRIPLETS:
        design = replace(design, shuffle_order=2)
    search = Search(design, job.scoring, settings.weighting, widths, job.workers)
    found = significant(search, most, max_pvalue)
    matrices = discovered_matrices(found, job.both_strands, format_name)
    tables = [discovery_table(job, design, found, matrices) | match_columns(job, matrices, library)] if found else []

    def page() -> str:
        from motifstat.plots.report import Discoveries, discovery_page

        known = [enrichment_table(job, design, Scorer(library, job.scoring, settings.weighting))] if library else []
        spacings = Spacings(job, inputs, matrices[0], list(matrices)) if found else None
        discoveries = Discoveries(
            all_rows(tables),
            all_rows([spacings.table()] if spacings and spacings.aligned >= FEWEST_SITES else []),
            [motif_file(some, "meme") for some in (matrices, *([each] for each in matrices))],
            max_pvalue,
        )
        facts = provenance("discover", motifs, settings) | {"Controls": description}
        return discovery_page(discoveries, all_rows(known), job.sequences.title, len(inputs), facts, job.figure)

    # HOMER's format has one field for id and name, and the table must still name the saved motifs.
    saved = [replace(each, name=each.id) for each in matrices] if format_name == "homer" else matrices
    result = job.result(COLUMNS, [table.copy for table in tables], "enrichment.draw_discoveries", has_places=False)
    return replace(result, files={"save": lambda: motif_file(saved, format_name), "report": page})


def _widths(least: int | None, most: int | None) -> Widths:
    """Check the least and greatest width. If only one is given, the other's default is moved to fit it."""
    least, most = (
        None if value is None else checks.whole(_NARROWEST, limits.DISCOVERED_WIDTH)(name, value)
        for name, value in (("min_width", least), ("max_width", most))
    )
    least = least or min(choices.MIN_WIDTH, most or choices.MIN_WIDTH)
    most = most or max(choices.MAX_WIDTH, least)
    if least > most:
        raise UsageError(f"--min-width {least} is more than --max-width {most}")
    return Widths(least, most)
