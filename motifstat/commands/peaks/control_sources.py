"""Reads what --control names: shuffles, sequence files, or more regions of the input's genome."""

import os
from typing import Any, NamedTuple

import numpy as np

from motifstat.commands.job import Job
from motifstat.commands.peaks.control_regions import candidate_controls
from motifstat.commands.peaks.reading import AsGiven, distinct_sets
from motifstat.engine.sets.copies import overlap_any, overlap_earlier
from motifstat.errors import UsageError
from motifstat.inputs.duplicates import are_first, sequence_keys
from motifstat.inputs.region_files import read_region_files
from motifstat.inputs.sequences import SequenceInput
from motifstat.io.regions.header import holds_regions, holds_sequences
from motifstat.io.source import Source
from motifstat.messages import log, quantity
from motifstat.model.sequences import SequenceSet
from motifstat.options.checks import is_frame
from motifstat.options.keywords import Sequences
from motifstat.options.settings import InputSettings

_MOST_LISTS = 50


class Pool(NamedTuple):
    """Sequences to draw controls from. A sequence without a centre of its own has NaN there."""

    sequences: SequenceSet
    title: str  # such as "regions of genome.fa"


class ControlSource:
    """Where controls come from. Files are opened at once, so that a fault in them shows before any long work."""

    def __init__(self, job: Job, control: Sequences) -> None:
        self._job, self.is_given = job, control is not None
        items = list(control) if isinstance(control, list | tuple) and not _are_rows(control) else [control]
        self.is_shuffle = any(isinstance(item, str) and item == "shuffle" for item in items)
        if self.is_shuffle and any(not isinstance(item, str) or item != "shuffle" for item in items):
            raise UsageError("--control shuffle does not go with other controls; give one kind")
        self.is_shuffle |= control is None and job.sequences.region_files is None
        self._regions: list[tuple[SequenceInput, str]] = []  # each with its title
        self._sequences: SequenceInput | None = None
        own = job.sequences
        if control is None and own.promoters and job.settings.input.genes:
            self._regions.append((own.at_regions(own.promoters.of_all(), is_quiet=True), "promoters of other genes"))
        elif control is None and not self.is_shuffle:
            own.allow_rereading()
            self._sequences = own
        elif not self.is_shuffle:
            self._open(list(map(_as_source, items)))

    def _open(self, items: list[Any]) -> None:
        settings, own = self._job.settings.input, self._job.sequences
        if (
            own.promoters
            and all(isinstance(item, str) for item in items)
            and own.promoters.is_list(names := [(item,) for item in items])
        ):
            items = [names]
        kinds = list(map(self._kind, items))
        lists, tables, others = (
            [item for item, its in zip(items, kinds) if its == kind] for kind in ("genes", "regions", "sequences")
        )
        if tables and own.region_files is None:
            name = getattr(tables[0], "name", "")
            raise UsageError(f"--control {name} holds regions, so the input must be --regions of the same genome")
        named = [read_region_files(tables, settings, like=own.region_files)] if tables else []
        named += [own.promoters.of_lists(lists)] if own.promoters and lists else []
        for regions in named:
            source = own.at_regions(regions)
            self._regions.append((source, f"{regions.noun}s of {source.title}"))
        if others:
            self._sequences = SequenceInput(
                others[0] if len(others) == 1 else others, InputSettings(settings.mask_lowercase)
            )

    def _kind(self, item: Any) -> str:
        is_rows, promoters = is_frame(item) or _are_rows(item), self._job.sequences.promoters
        if not is_rows and (not isinstance(item, Source) or holds_sequences(item)):
            return "sequences"
        if promoters and promoters.is_list(item):
            return "genes"
        return "regions" if is_rows or holds_regions(item) else "genes" if promoters else "sequences"

    def pool(self, inputs: SequenceSet, controls: int) -> Pool:
        """Gather candidates that neither overlap nor equal an input."""
        parts = [Pool(self._of_regions(source, inputs), title) for source, title in self._regions]
        parts += [self._of_sequences(self._sequences, inputs, controls)] if self._sequences else []
        if len(parts) == 1:
            return parts[0]
        return Pool(SequenceSet.joined([part.sequences for part in parts]), " and ".join(part.title for part in parts))

    def _of_regions(self, source: SequenceInput, inputs: SequenceSet) -> SequenceSet:
        given, both_strands = AsGiven.read(source), self._job.both_strands
        overlaps = given.regions.overlap(self._job.sequences.regions)
        rows = np.flatnonzero(~overlaps)
        # Promoters of neighbouring genes overlap, and would all be cut, while a short list keeps most of its own whole.
        # So they are dealt at random into lists as long as the input, and cut only within a list.
        lists = min(max(len(rows) // len(inputs), 1), _MOST_LISTS) if source.promoters else 1
        dealt = np.random.Generator(np.random.PCG64(self._job.settings.method.seed)).integers(lists, size=len(rows))
        parts = [given.take(rows[dealt == number]) for number in range(lists)]
        sequences = SequenceSet.joined(distinct_sets(parts, both_strands, is_quiet=True))
        keys = np.concatenate([sequence_keys(each, both_strands) for each in (inputs, sequences)])
        _report_overlaps(int(overlaps.sum()) * self.is_given)
        return sequences.take(are_first(keys)[len(inputs) :])

    def _of_sequences(self, source: SequenceInput, inputs: SequenceSet, controls: int) -> Pool:
        job = self._job
        pieces, regions, are_whole = candidate_controls(
            source.whole_records(), inputs.lengths, controls, job.settings.method.seed, source is not job.sequences
        )
        is_unfit = regions.overlap(inputs.places if job.settings.input.header_coordinates else job.sequences.regions)
        if source is not job.sequences:  # then only the bases can tell where an input lies
            is_unfit |= overlap_any(pieces, inputs, job.both_strands)
            records = pieces.take(are_whole)
            keys = np.concatenate([sequence_keys(each, job.both_strands) for each in (inputs, records)])
            is_unfit[are_whole] |= ~are_first(keys)[len(inputs) :] | overlap_earlier(records, job.both_strands)
            _report_overlaps(int(is_unfit[are_whole].sum()))
        pieces, kind = pieces.take(~is_unfit), "sequences" if are_whole.all() else "regions"
        sequences = SequenceSet(pieces.codes, pieces.starts, pieces.lengths, np.full(len(pieces), np.nan))
        return Pool(sequences, f"{kind} of {source.file_names}")


def _are_rows(given: object) -> bool:
    return isinstance(given, list | tuple) and bool(given) and all(isinstance(row, list | tuple) for row in given)


def _as_source(item: Any) -> Any:
    """Open a file so that it can be read twice, first to see whether it holds regions. Leave other items alone."""
    is_named = isinstance(item, str | os.PathLike) and (os.fspath(item) == "-" or os.path.exists(item))
    if not is_named or os.path.isdir(item):
        return item
    source = Source(item)
    source.allow_rereading()
    return source


def _report_overlaps(count: int) -> None:
    if count:
        log.info(f"{quantity(count, 'control')} left out for overlapping an input or another control")
