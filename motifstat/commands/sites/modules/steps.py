"""Modules: places where every motif has a site, close together and in a given layout."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Unpack

import numpy as np

from motifstat.commands.column_values import STRANDS, MotifColumns, place_columns
from motifstat.commands.job import Job
from motifstat.commands.result import Result
from motifstat.engine.modules.arrangements import Arrangements, ChanceRates, log_combined
from motifstat.engine.modules.placements import ModuleSearch
from motifstat.engine.sites.search import Scanner, SitePvalues
from motifstat.errors import MotifstatError, UsageError
from motifstat.inputs.motifs import at_cutoffs, cutoff_rules, with_distinct_ids
from motifstat.model import choices, limits
from motifstat.model.layout import parse_layout
from motifstat.model.matrix import Matrix
from motifstat.model.motif import Motif
from motifstat.model.sequences import Batch
from motifstat.model.table import Labels, Lists, Objects, Probabilities, Reals, Table, Vocabulary, Whole, take_rows
from motifstat.options import checks
from motifstat.options.keywords import MotifKeywords, Motifs, Sequences
from motifstat.options.settings import Settings

COLUMNS = (
    *("sequence", "start", "end", "strand", "motifs", "sites", "site_pvalues"),
    *("arrangement_pvalue", "combined_pvalue", "chance_per_mb"),
)
_STATES_AT_ONCE = 200_000  # sites times the states that each can be in
_BASES_AT_ONCE = 1 << 18  # bounds the memory where nearly every position is a site


def modules(
    motifs: Motifs,
    sequences: Sequences,
    *,
    layout: str | Sequence[str] | None = None,
    max_gap: int = choices.MAX_GAP,
    null_length: int = choices.NULL_LENGTH,
    max_chance: float | None = None,
    **options: Unpack[MotifKeywords],
) -> Result:
    """Find places where every motif has a site, close together (Schones et al. 2007).

    Returns a row for each placement of the motifs that no overlapping placement beats. At most `max_gap` bases lie
    between neighbouring sites. `layout` fixes their order, strands and gaps, as in "JUN:+ 0:5 IRF1 RELA".
    """
    job = Job(sequences, Settings.of(options, MotifKeywords))
    job.need_sequences()
    max_gap = checks.whole(0, limits.MODULE_GAP)("max_gap", max_gap)
    null_length = checks.whole(1, limits.LENGTH)("null_length", null_length)
    most = math.inf if max_chance is None else checks.real(0)("max_chance", max_chance)
    chosen, copies = _distinct_motifs(job, motifs)
    layouts = [parse_layout(text, chosen) for text in checks.several(checks.text)("layout", layout)]
    named = Counter(motif for each in layouts for motif in each.motifs)
    copies = [max(given, named[motif]) for motif, given in enumerate(copies)]
    if not 2 <= sum(copies) <= limits.MODULE_SITES:
        raise UsageError(f"a module has 2 to {limits.MODULE_SITES} sites, and this one has {sum(copies)}; change -m")
    if not job.both_strands and any(1 in each.strands for each in layouts):
        raise UsageError("the layout asks for a site on the - strand, which --strand forward does not search")
    widths = [motif.widths[0] for motif in chosen]
    arrangements = Arrangements(widths, copies, layouts, 1 + job.both_strands, max_gap, null_length)
    if (least := arrangements.bases + sum(shortest for shortest, _ in arrangements.spacings)) > null_length:
        raise MotifstatError(f"the module needs at least {least:,} bases, more than --null-length {null_length:,}")
    if not all(motif.shapes for motif in chosen):
        return job.result(COLUMNS, [], "tracks.draw_modules")
    finder = _Finder(job, chosen, arrangements, most)
    # The placements that overlap one can reach two spans from its start.
    margin = 2 * arrangements.longest_span
    size = min(finder.pvalues.bases_for(_STATES_AT_ONCE // finder.search.states_per_site), _BASES_AT_ONCE)
    size = max(size, 4 * margin)
    batches = job.figure.measuring(job.sequences.chunks(size, margin))
    return job.result(COLUMNS, (partial(finder.rows, batch) for batch in batches), "tracks.draw_modules")


def _distinct_motifs(job: Job, specifications: Motifs) -> tuple[list[Motif], list[int]]:
    """Return the distinct motifs, and how often each was given."""
    sources = job.sources(specifications, one_per_name=True)
    rules = iter(cutoff_rules(sources, job.settings.cutoff))
    keys = [(s.id, s.values.tobytes(), next(rules)) if isinstance(s, Matrix) else (s.id, b"", None) for s in sources]
    copies = Counter(keys)
    distinct = with_distinct_ids([sources[keys.index(key)] for key in copies])
    motifs = at_cutoffs(distinct, [rule for _, _, rule in copies if rule], job.scoring, job.workers)
    for motif in motifs:
        if len(motif.widths) > 1:
            raise MotifstatError(
                f"{motif.id} has several widths; give its boxes as motifs, and space them with --layout"
            )
    return motifs, list(copies.values())


class _Finder:
    def __init__(self, job: Job, motifs: list[Motif], arrangements: Arrangements, max_chance: float) -> None:
        self._arrangements, self._max_chance, self._names = arrangements, max_chance, MotifColumns.of(motifs)
        job.figure.motifs += self._names.ids
        self._scanner = Scanner(motifs, job.both_strands)
        self._rates = ChanceRates(arrangements, [job.scoring.tails(motif, motif.widths[0]) for motif in motifs])
        self.pvalues, self.search = SitePvalues(motifs, job.scoring), ModuleSearch(arrangements)

    def rows(self, batch: Batch) -> Table:
        hits = self._scanner.all_hits(batch.codes)
        candidates, group_sizes = self.search.candidates(hits, batch.pieces_at(hits.starts))
        hits = hits.take(candidates)
        pvalues = self.pvalues.pvalues[self.pvalues.numbers(hits)]
        sites, gaps, mirrored = self.search.best(hits, np.log(pvalues), group_sizes)
        firsts = hits.starts[sites[:, 0]]
        chances = 1e6 * self._rates.at(np.log(pvalues[sites]), gaps)
        kept = (firsts >= batch.own.start) & (firsts < batch.own.stop) & (chances <= self._max_chance)
        sites, gaps, mirrored = sites[kept], gaps[kept], mirrored[kept]

        pieces, starts, ends = batch.locate(hits.starts, hits.ends)
        flipped = batch.places.reverse[pieces]
        sites = np.where(flipped[sites], sites[:, ::-1], sites)
        first, last = sites[:, 0], sites[:, -1]
        arranged = self._arrangements.log_pvalues[gaps]
        marks = zip(*(each[sites].reshape(-1).tolist() for each in (starts, ends, hits.strands ^ flipped)))
        site_labels = Vocabulary.of(f"{start}-{end}:{'+-'[strand]}" for start, end, strand in marks)
        table = {
            **place_columns(batch.places, pieces[first], (starts[first], ends[last])),
            **self._names.listed(hits.motifs[sites]),
            "strand": Labels(mirrored ^ flipped[first] if self._arrangements.layouts else 0 * first + 2, STRANDS),
            "sites": Lists.of(Labels(np.arange(sites.size).reshape(sites.shape), site_labels)),
            "site_pvalues": Lists.of(Reals(pvalues[sites])),
            "arrangement_pvalue": Probabilities(arranged),
            "combined_pvalue": Probabilities(
                log_combined(arranged + np.log(pvalues[sites]).sum(axis=1), sites.shape[1] + 1)
            ),
            "chance_per_mb": Reals(chances[kept]),
            "record": Whole(batch.first_record + pieces[first]),
            "spans": Objects.of(list(zip(*row)) for row in zip(starts[sites].tolist(), ends[sites].tolist())),
        }
        if batch.places.regions is None:
            return table
        return take_rows(table, batch.places.sorted_rows(pieces[first], starts[first], ends[last]))
