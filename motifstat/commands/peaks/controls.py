"""Gives each set its controls: shuffles, or matched sequences from a pool."""

from typing import NamedTuple

import numpy as np

from motifstat.commands.job import Job
from motifstat.commands.peaks import control_notes as notes
from motifstat.commands.peaks.control_sources import ControlSource, Pool
from motifstat.engine.sets.comparison import Comparison, Design, InputsOfSet, SetTest
from motifstat.engine.sets.copies import overlap_any
from motifstat.engine.sets.matched_sets import Plan, design_of, match_sets
from motifstat.engine.sets.overlaps import opens_group
from motifstat.engine.sets.shuffles import default_controls, with_shuffles
from motifstat.engine.sets.strata import Strata
from motifstat.errors import MotifstatError, UsageError
from motifstat.inputs.duplicates import are_first, sequence_keys
from motifstat.messages import log, quantity
from motifstat.model import limits
from motifstat.model.arrays import Integers, bounds_of, ranges
from motifstat.model.regions import chromosome_numbers
from motifstat.model.sequences import SequenceSet

FEWEST_SEQUENCES = 2
_LEAST_MATCHED = 0.25  # the fraction of a set that must find controls, or it no longer represents the set


class Controlled(NamedTuple):
    design: Design
    description: str  # of the controls, for the user


class Controller:
    """Chooses the controls for sets of sequences, and warns where they are poor."""

    def __init__(self, job: Job, source: ControlSource, is_depletion: bool = False) -> None:
        self._job, self._source, self._controls, self._is_depletion = (
            job,
            source,
            job.settings.sets.controls,
            is_depletion,
        )
        self._seed = job.settings.method.seed
        self._test = SetTest(job.both_strands, self._seed, is_depletion, job.settings.sets.keep_copies)

    @property
    def needs_other_sets(self) -> bool:
        return not self._source.is_given

    def control(self, sets: dict[str, SequenceSet], spare: list[SequenceSet] | None = None) -> Controlled:
        """Give each set its controls. With `spare` and no --control, they come from the other sets and `spare`."""
        inputs = SequenceSet.joined(list(sets.values()))
        bounds = bounds_of([len(each) for each in sets.values()])
        numbers = {name: np.arange(start, end) for name, start, end in zip(sets, bounds, bounds[1:])}
        controls = self._controls or default_controls(int(inputs.lengths.sum()))
        uses_other_sets = spare is not None and not self._source.is_given
        if self._source.is_shuffle and not uses_other_sets:
            found = self._shuffled(inputs, numbers, controls)
        else:
            self._job.settings.refuse(["order"], "is for shuffles, so it needs --control shuffle")
            found = (
                self._from_other_sets(inputs, numbers, spare or [])
                if uses_other_sets
                else self._pooled(inputs, numbers, controls)
            )
        log.info(f"controls: {found.description}")
        if self._source.is_shuffle and not self._source.is_given and not uses_other_sets:
            log.info(
                "genomic repeats count as enrichment against shuffles; to avoid that, give the genome as --control"
            )
        for each in found.design.comparisons:
            notes.report_copies(each.name, each.is_copy)
        notes.warn_of_repeats(found.design)
        return found

    def _shuffled(self, inputs: SequenceSet, numbers: dict[str, Integers], copies: int) -> Controlled:
        if (bases := int(inputs.lengths.sum()) * (copies + 1)) > limits.SET_BASES:
            cause = f"the sequences and their shuffles have {bases:,} bases, and the limit is {limits.SET_BASES:,}"
            raise UsageError(f"{cause}; lower --controls, or if this is a genome, name its peaks with --regions")
        order = self._job.settings.null.fitted_order
        pieces = with_shuffles(inputs, order, copies, self._seed)
        sequences = SequenceSet(pieces.codes, pieces.starts, pieces.lengths, np.repeat(inputs.centres, copies + 1))
        comparisons = []
        for name, own in numbers.items():
            members = ranges(own * (copies + 1), np.full(len(own), copies + 1))
            strata, of_set = Strata.of_equal_size(len(own), copies), InputsOfSet(name, own, own)
            comparisons.append(Comparison.of(of_set, sequences, members, strata, self._test, is_adjusted=False))
        description = (
            f"{quantity(copies, 'shuffle')} of each of {len(inputs):,} sequences, "
            f"which keep its counts of {('bases', 'dinucleotides')[order] if order < 2 else f'{order + 1}-mers'}"
        )
        return Controlled(Design(inputs, sequences, comparisons, order), description)

    def _pooled(self, inputs: SequenceSet, numbers: dict[str, Integers], controls: int) -> Controlled:
        pool = self._source.pool(inputs, controls)
        candidates = len(inputs) + np.arange(len(pool.sequences))
        return self._matched(inputs, pool, {name: Plan(own, candidates, controls) for name, own in numbers.items()})

    def _from_other_sets(
        self, inputs: SequenceSet, numbers: dict[str, Integers], spare: list[SequenceSet]
    ) -> Controlled:
        everything, both_strands = SequenceSet.joined([inputs, *spare]), self._job.both_strands
        keys, places = sequence_keys(everything, both_strands), everything.places
        along_genome, plans = places.order(chromosome_numbers(places.sequences)), {}
        for name, own in numbers.items():
            others = along_genome[(along_genome < own[0]) | (along_genome > own[-1])]
            if self._job.sequences.has_regions:
                others = others[~places[others].overlap(places[own])]
                others = others[opens_group(places[others])]
            else:
                others = others[~overlap_any(everything.take(others), inputs.take(own), both_strands)]
            others = others[are_first(keys[np.append(own, others)])[len(own) :]]
            plans[name] = Plan(own, others, self._controls or default_controls(int(inputs.lengths[own].sum())))
        return self._matched(
            inputs, Pool(everything.take(slice(len(inputs), None)), "sequences of the other sets"), plans
        )

    def _matched(self, inputs: SequenceSet, pool: Pool, plans: dict[str, Plan]) -> Controlled:
        matched = match_sets(inputs, pool.sequences, plans, self._seed)
        for name, plan in plans.items():
            own, candidates = matched.composition.take(plan.inputs), matched.composition.take(plan.candidates)
            strata = matched.matchings[name].strata
            if len(strata.inputs) >= max(_LEAST_MATCHED * len(plan.inputs), FEWEST_SEQUENCES):
                notes.warn_if_scarce(name, strata, plan, own, candidates)
                continue
            del matched.matchings[name]
            cause = notes.why_unmatched(own, candidates, len(strata.inputs), pool.title)
            if not matched.matchings:
                raise MotifstatError(notes.in_set(name) + cause)
            log.warning(f"the set {name} is skipped: {cause}")
        notes.report_cut(inputs, matched.inputs, "the sets differ in length")
        design = design_of(matched, plans, self._test)
        for comparison in design.comparisons:
            notes.warn_of_poor_match(design, comparison)
        return Controlled(design, notes.description(design, pool.title))
