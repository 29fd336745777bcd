"""What every analysis starts from: its settings, sequences, background and threads."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

from motifstat.commands.result import Result
from motifstat.engine.sites.scoring import Scoring
from motifstat.errors import UsageError
from motifstat.inputs.backgrounds import fixed_background
from motifstat.inputs.motifs import at_cutoffs, cutoff_rules, load_motifs, with_distinct_ids, with_file_cutoffs
from motifstat.inputs.sequences import SequenceInput
from motifstat.messages import log, some_of
from motifstat.model.choices import Fitting
from motifstat.model.matrix import Matrix
from motifstat.model.motif import Motif
from motifstat.model.pattern import Pattern
from motifstat.model.table import Task
from motifstat.options.keywords import Motifs, Sequences
from motifstat.options.settings import Settings
from motifstat.plots.context import Centre, FigureContext
from motifstat.workers import Workers


class Job:
    def __init__(
        self,
        sequences: Sequences,
        settings: Settings,
        fitting: Fitting | None = None,
        label: tuple[str, str] | None = None,
    ) -> None:
        """Set up the inputs. `label` is an option, such as --by, and the column of the regions that it names."""
        self.settings = settings
        self.fitting = fitting  # how the null model is fitted to the input, if it is
        self.both_strands = settings.search.strand == "both"
        self.workers = Workers(settings.search.threads)
        self.sequences = SequenceInput(sequences, settings.input, label)
        self.fitted_file: object = None  # set with `scoring`, if -b names sequences
        self.figure = FigureContext(is_wanted=settings.search.plot is not None)
        if not self.sequences:
            settings.refuse(
                ["regions", "annotation", "header_coordinates", "shard"], "needs sequences, such as genome.fa"
            )
        if settings.input.annotation:
            upstream, downstream = settings.input.promoter
            self.figure.centre = Centre("the gene's 5' end", (downstream - upstream) / 2)

    @cached_property
    def scoring(self) -> Scoring:
        null = self.settings.null
        if self.fitting:
            null = replace(null, background=self.fitting)
        elif isinstance(name := null.background, str):
            log.warning(
                f"-b {name} applies only to counts, so sites are scored against a uniform background; to fit one, "
                "use -b FILE"
            )
        background, is_fitted = fixed_background(null, self.settings.input.mask_lowercase)
        self.fitted_file = null.background if is_fitted else None
        return Scoring(background, self.both_strands, self.settings.motifs.pseudocount)

    def with_settings(self, settings: Settings) -> "Job":
        """Return a job on the same sequences and threads."""
        other = copy(self)
        other.settings = settings
        vars(other).pop("scoring", None)
        return other

    def need_sequences(self) -> None:
        if not self.sequences:
            raise UsageError("no sequences are given; name a file, or - for standard input")

    def sources(
        self, specifications: Motifs, one_per_name: bool = False, has_cutoffs: bool = True
    ) -> list[Matrix | Pattern]:
        """Read motifs. `has_cutoffs` says whether --file-cutoffs, which changes their scores, applies to them."""
        sources = load_motifs(specifications, self.settings.motifs, one_per_name)
        self.sequences.warn_if_shorter(min(source.least_width for source in sources))
        self.warn_of_rna(sources)
        return self.as_scored(sources) if has_cutoffs else sources

    def as_scored(self, sources: list[Matrix | Pattern]) -> list[Matrix | Pattern]:
        """Give the motifs HOMER's scores and thresholds, if --file-cutoffs asks for them."""
        return with_file_cutoffs(sources) if self.settings.cutoff.file_cutoffs else sources

    def warn_of_rna(self, sources: list[Matrix | Pattern]) -> None:
        if (rna := [source.id for source in sources if source.is_rna]) and "strand" not in self.settings.given:
            log.warning(f"both strands are searched, but RNA has one ({some_of(rna)}); use --strand forward")

    def motifs(self, specifications: Motifs, one_per_name: bool = False) -> list[Motif]:
        return self.at_cutoffs(self.sources(specifications, one_per_name))

    def at_cutoffs(self, sources: list[Matrix | Pattern]) -> list[Motif]:
        rules = cutoff_rules(sources, self.settings.cutoff)
        return at_cutoffs(with_distinct_ids(sources), rules, self.scoring, self.workers)

    def result(self, columns: Sequence[str], tasks: Iterable[Task], figure: str, has_places: bool = True) -> Result:
        """Return the rows as a result. `figure` names the function in `plots` for them, such as "tracks.draw_sites"."""
        columns = [*columns, "region"] if has_places and self.sequences.has_regions else columns
        self.figure.drawing = figure
        return Result(columns, tasks, self.workers, self.sequences.shard, self.figure)
