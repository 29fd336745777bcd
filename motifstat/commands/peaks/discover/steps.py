"""Finds the motifs that set some sequences apart, whether or not a library has them."""

from dataclasses import replace

import numpy as np

from motifstat import options
from motifstat.commands.motif_files import motif_file, save_format
from motifstat.commands.peaks.control_sources import ControlSource
from motifstat.commands.peaks.controls import draw_controls
from motifstat.commands.peaks.discover import COLUMNS, MAX_PVALUE, MAX_WIDTH, MIN_WIDTH, MOST
from motifstat.commands.peaks.discover.rows import discovered, discovered_matrices, significant
from motifstat.commands.peaks.enrichment_rows import enriched
from motifstat.commands.peaks.reading import RawSequences, distinct_sets, require_set, weighting_of
from motifstat.commands.peaks.spacing_rows import FEWEST_SITES, Spacings
from motifstat.commands.result import Part, Result
from motifstat.engine.discovery.refinement import Widths
from motifstat.engine.discovery.search import Search
from motifstat.engine.sites.scorer import Scorer
from motifstat.errors import UsageError
from motifstat.inputs.backgrounds import uniform_scoring
from motifstat.inputs.motifs import read_motifs, with_distinct_ids
from motifstat.inputs.sequences import read_sequences
from motifstat.options.given import Given
from motifstat.plots.drawings import Discoveries
from motifstat.workers import Workers

_FEWEST_SEQUENCES = 4
# Real DNA is rich in some triplets, and the list would fill up with them. So the shuffles that are drawn after the
# first motif keep triplets too, if the sequences are this long. Shorter ones would leave too little to shuffle.
_LENGTH_TO_KEEP_TRIPLETS = 80


def run(given: Given, workers: Workers) -> Result:
    widths, format_name = _widths(given), save_format(given.get(options.SAVE))
    sequences, scoring, weighting = read_sequences(given), uniform_scoring(given), weighting_of(given)
    if options.MOTIFS not in given:
        given.refuse(options.LIBRARY_CHOICES, "is for a library, so it needs -m")
    library = with_distinct_ids(read_motifs(given, sequences)) if options.MOTIFS in given else []
    source = ControlSource(given, sequences)
    (inputs,) = distinct_sets([RawSequences.read(sequences)], scoring.both_strands)
    require_set("discover", inputs, _FEWEST_SEQUENCES, widths.least)
    design, description = draw_controls(source, {"": inputs})
    if design.shuffle_order and not source.has_order and np.median(inputs.lengths) >= _LENGTH_TO_KEEP_TRIPLETS:
        design = replace(design, shuffle_order=2)
    found = significant(Search(design, scoring, weighting, widths, workers), given[MOST], given[MAX_PVALUE])
    matrices = discovered_matrices(found, scoring.both_strands, format_name)
    signals = discovered(design, found, Scorer(matrices, scoring, weighting), library, workers) if found else None

    def page() -> list[str]:
        from motifstat.commands.peaks.provenance import about
        from motifstat.plots.report import Found, discovery_page

        known = enriched(design, Scorer(library, scoring, weighting), workers).with_rows() if library else []
        spacings = Spacings(scoring, inputs, matrices[0], list(matrices)) if found else None
        shown = Found(
            signals.with_rows() if signals else [],
            spacings.tested(workers).with_rows() if spacings and spacings.aligned >= FEWEST_SITES else [],
            [motif_file(some, "meme") for some in (matrices, *([each] for each in matrices))],
            given[MAX_PVALUE],
        )
        return [discovery_page(shown, known, about("discover", given, sequences.title, len(inputs), description))]

    # HOMER's format has one field for id and name, and the table must still name the saved motifs.
    saved = [replace(each, name=each.id) for each in matrices] if format_name == "homer" else matrices
    tasks = (
        [lambda: Part(signals.table, lambda: Discoveries(signals.with_rows()), matrices=matrices)] if signals else []
    )
    return Result(COLUMNS, tasks, {options.SAVE: lambda: [motif_file(saved, format_name)], options.REPORT: page})


def _widths(given: Given) -> Widths:
    """Return the least and greatest width. If only one is given, the other's default is moved to fit it."""
    least, most = given[MIN_WIDTH], given[MAX_WIDTH]
    if least <= most:
        return Widths(least, most)
    if MIN_WIDTH in given and MAX_WIDTH in given:
        raise UsageError(f"--min-width {least} is more than --max-width {most}")
    return Widths(least, least) if MIN_WIDTH in given else Widths(most, most)
