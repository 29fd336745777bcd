"""What every analysis starts from: its sequences, background, motifs and threads."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from motifstat.analyses.background import DEFAULT_ORDER, fixed_background
from motifstat.analyses.inputs import SequenceInput
from motifstat.analyses.motifs import at_cutoffs, cutoff_rules, load_motifs, with_distinct_ids
from motifstat.analyses.options import Motifs, Options, Sequences, in_range
from motifstat.engine.scoring import Scoring
from motifstat.errors import UsageError
from motifstat.messages import log
from motifstat.model import limits
from motifstat.model.arrays import Integers
from motifstat.model.background import Background
from motifstat.model.matrix import Matrix
from motifstat.model.motif import Motif
from motifstat.model.pattern import Pattern
from motifstat.model.sequences import Places
from motifstat.model.table import Labels, Lists, Result, Table, Task, Vocabulary, Whole
from motifstat.model.workers import Workers

STRANDS = Vocabulary.of("+-.")


class Study:
    def __init__(self, sequences: Sequences, options: Options, judges_counts: bool = False) -> None:
        self.options = options
        self.both_strands = options.choice("strand", "both", "forward") == "both"
        self.workers = Workers(options.whole("threads", 1, 1, limits.THREADS))
        self.order = options.whole("order", DEFAULT_ORDER, 0, limits.ORDER)
        self.sequences = SequenceInput(sequences, options)
        self.details: list[Task] = []
        name = options.get("background", "each" if judges_counts and self.sequences else None)
        # How the null of counts is fitted to the input, if it is.
        self.fitting = name if isinstance(name, str) and name in ("each", "input") else None
        if self.fitting and judges_counts and not self.sequences:
            raise UsageError(f"-b {name} needs sequences to fit")
        if self.fitting and not judges_counts:
            log.warning(f"-b {name} is a null for counts, so sites are judged under uniform; to fit one, use -b FILE")

    @cached_property
    def scoring(self) -> Scoring:
        pseudocount = in_range("pseudocount", self.options.get("pseudocount", 1.0), 0, math.inf)
        null = Background.uniform() if self.fitting else fixed_background(self.options)
        return Scoring(null, self.both_strands, pseudocount)

    def need_sequences(self) -> None:
        if not self.sequences:
            raise UsageError("no sequences are given; name a file, or - for standard input")

    def motifs(self, specifications: Motifs, one_per_name: bool = False) -> list[Motif]:
        return self.at_cutoffs(load_motifs(specifications, self.options, one_per_name))

    def at_cutoffs(self, sources: list[Matrix | Pattern]) -> list[Motif]:
        rules = cutoff_rules(sources, self.options)
        return at_cutoffs(with_distinct_ids(sources), rules, self.scoring, self.workers)

    def result(self, columns: Sequence[str], tasks: Iterable[Task], has_places: bool = True) -> Result:
        columns = [*columns, "region"] if has_places and self.sequences.has_regions else columns
        return Result(columns, tasks, self.workers, self.sequences.shard, self.details)


class MotifColumns:
    """The columns that name motifs. `label` is for BED and figures."""

    def __init__(self, motifs: Sequence[Motif]) -> None:
        self._labels = [f"{motif.name}|{motif.id}" for motif in motifs]
        self._vocabularies = {
            "motif": Vocabulary.of(motif.id for motif in motifs),
            "name": Vocabulary.of(motif.name for motif in motifs),
            "label": Vocabulary.of(self._labels),
        }

    def single(self, numbers: Integers) -> Table:
        return {column: Labels(numbers, vocabulary) for column, vocabulary in self._vocabularies.items()}

    def listed(self, numbers: Integers) -> Table:
        """For several motifs in each row."""
        return {
            "motifs": Lists.of(Labels(numbers, self._vocabularies["motif"])),
            "names": Lists.of(Labels(numbers, self._vocabularies["name"])),
            "label": Labels.constant(",".join(self._labels), len(numbers)),
        }

    def all_listed(self, rows: int) -> Table:
        return self.listed(np.tile(np.arange(len(self._labels)), (rows, 1)))


def place_columns(places: Places, pieces: Integers, span: tuple[Integers, Integers] | None = None) -> Table:
    """Where rows lie: on the span given, or over their whole piece."""
    starts, ends = span or (places.origins[pieces], places.origins[pieces] + places.lengths[pieces])
    table: Table = {"sequence": Labels(pieces, Vocabulary(places.names)), "start": Whole(starts), "end": Whole(ends)}
    if places.regions is not None:
        table["region"] = Labels(pieces, Vocabulary(places.regions))
    return table
