"""Reads and writes motifs for the commands that need whole PWMs, without cutoffs."""

from typing import get_args

from motifstat.commands.job import Job
from motifstat.engine.matrices.editing import with_homer_threshold
from motifstat.engine.sites.scoring import Scoring
from motifstat.errors import UsageError
from motifstat.inputs.motifs import load_motifs, with_distinct_ids
from motifstat.io.destination import format_suffix
from motifstat.io.matrices.writing import matrix_text
from motifstat.messages import log, some_of
from motifstat.model import choices
from motifstat.model.background import Background
from motifstat.model.choices import MatrixFormat
from motifstat.model.matrix import Matrix
from motifstat.model.motif import Motif
from motifstat.model.pattern import Pattern
from motifstat.options import checks
from motifstat.options.keywords import Motifs, Path
from motifstat.options.settings import MotifSettings


def whole_motifs(job: Job, motifs: Motifs, settings: MotifSettings | None = None) -> list[Matrix | Pattern]:
    """Read motifs without cutoffs, and warn of patterns whose words differ in width."""
    sources = with_distinct_ids(load_motifs(motifs, settings or job.settings.motifs))
    if ragged := [each.id for each in sources if isinstance(each, Pattern) and len(Motif.of_pattern(each).widths) > 1]:
        log.warning(f"a PWM has one width, so only the shortest words are taken of {some_of(ragged)}")
    return sources


def save_format(save: Path | None, format_name: MatrixFormat | None = None) -> MatrixFormat:
    """Return the format that is named, or else the one that the suffix of `save` stands for."""
    if format_name is not None:
        chosen: MatrixFormat = checks.one_of(*get_args(MatrixFormat))("format", format_name)
        return chosen
    suffix = "meme" if save is None else format_suffix(checks.path("save", save))
    if suffix not in choices.MOTIF_SUFFIXES:
        raise UsageError(f"--save {save}: the suffix must be .meme, .jaspar, .transfac, or .homer or .motif")
    return choices.MOTIF_SUFFIXES[suffix]


def motif_file(matrices: list[Matrix], format_name: MatrixFormat, site_pvalue: float | None = None) -> str:
    """Return the text of a motif file. In HOMER's format, a PWM keeps its threshold unless `site_pvalue` is given."""
    if format_name == "homer":
        scoring, level = Scoring(Background.uniform()), site_pvalue or choices.SITE_PVALUE
        matrices = [
            with_homer_threshold(each, scoring, level) if site_pvalue or each.file_cutoff is None else each
            for each in matrices
        ]
    return matrix_text(matrices, format_name)
