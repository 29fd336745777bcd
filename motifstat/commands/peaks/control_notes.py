"""Describes matched controls, and warns where they are poor."""

import numpy as np

from motifstat.engine.sets.comparison import Comparison, Design
from motifstat.engine.sets.copies import repeat_fraction
from motifstat.engine.sets.matched_sets import Plan
from motifstat.engine.sets.matching import Composition
from motifstat.engine.sets.strata import Strata
from motifstat.messages import log
from motifstat.model.arrays import Flags, Floats
from motifstat.model.sequences import SequenceSet

# A set gets a warning, or a note, if this fraction of it can give less than half the evidence that like controls allow.
_SCARCE, _NOTABLY_SCARCE = 0.5, 0.2
_FEW_UNMATCHED = 0.02  # a smaller fraction of inputs without a control gets only a note
_FAIR_GC_GAP = 0.005  # between mean GC contents; controls from a genome come within a fifth of this
_TELLING_COMPOSITION = 0.2  # if it explains this much of who is an input, a third of the evidence or more is lost
_NOTABLY_EXPLAINED, _MOSTLY_EXPLAINED = 0.1, 0.4  # of the number of --along, for a note and for a warning
_MANY_COPIES = 0.25  # a larger fraction of near copies gets a warning
_DEEP_CUT = 0.9  # a cut that keeps less of the inputs gets a warning
_NOTABLE_UNKNOWN = 0.002  # as a fraction of the bases
# A set gets a warning if this fraction of it is copies of a repeat, and that is this many times the controls' fraction.
_MANY_REPEATS, _MORE_REPEATS = 0.2, 1.5


def in_set(name: str) -> str:
    return f"in the set {name}, " if name else ""


def description(design: Design, title: str) -> str:
    if len(design.comparisons) > 1:
        return f"for each of {len(design.comparisons):,} sets, {title} that match it in length, GC and CpG content"
    (comparison,) = design.comparisons
    inputs, controls = _means(design, comparison)
    text = (
        f"{comparison.strata.controls:,} {title} for {len(comparison.strata.inputs):,} sequences; mean length "
        f"{inputs.lengths:,.0f} against {controls.lengths:,.0f}, GC {inputs.gc:.1%} against {controls.gc:.1%}, "
        f"CpG {inputs.cpg:.2%} against {controls.cpg:.2%}"
    )
    if inputs.unknown + controls.unknown >= _NOTABLE_UNKNOWN:
        text += f", unknown {inputs.unknown:.1%} against {controls.unknown:.1%}"
    return text


def _means(design: Design, comparison: Comparison) -> tuple[Composition, Composition]:
    """Return the mean composition of the inputs, and that of their controls."""
    members, strata = np.array(Composition.of(design.sequences.take(comparison.members))), comparison.strata
    inputs, controls = (np.average(members, 1, weights) for weights in (strata.input_weights, strata.control_weights))
    return Composition(*inputs), Composition(*controls)


def report_cut(whole: SequenceSet, cut: SequenceSet, cause: str) -> None:
    if (kept := cut.lengths.sum() / whole.lengths.sum()) == 1:
        return
    (log.warning if kept < _DEEP_CUT else log.info)(
        f"{cause}, so the sequences are cut about their centres, from a mean of "
        f"{whole.lengths.mean():,.0f} bases to {cut.lengths.mean():,.0f}; sites further out are not counted"
    )


def report_copies(name: str, is_copy: Flags) -> None:
    if copies := int(is_copy.sum()):
        (log.warning if is_copy.mean() > _MANY_COPIES else log.info)(
            f"{in_set(name)}{copies:,} of {len(is_copy):,} sequences are near copies of another, as paralogues, "
            "repeats and overlapping records are; a family counts once in the test, unless --keep-copies is given"
        )


def warn_of_poor_match(design: Design, comparison: Comparison) -> None:
    where, size, strata = in_set(comparison.name), len(comparison.inputs), comparison.strata
    if (unmatched := size - int(comparison.is_copy.sum()) - len(strata.inputs)) > 0:
        (log.warning if unmatched > _FEW_UNMATCHED * size else log.info)(
            f"{where}{unmatched:,} of {size:,} sequences found no similar control, and take no part in the "
            "test; a larger --control, such as the whole genome, would serve them"
        )
    inputs, controls = _means(design, comparison)
    if abs(inputs.gc - controls.gc) > _FAIR_GC_GAP:
        log.warning(
            f"{where}the controls differ in GC content, which favours some motifs; give a larger or more "
            "similar --control"
        )
    assert comparison.adjustment
    if (fraction := comparison.adjustment.fraction_explained(strata.input_weights)) >= _TELLING_COMPOSITION:
        log.warning(
            f"{where}composition alone goes far to tell the sequences from their controls (it explains {fraction:.0%} "
            "of the difference); only the rest is tested, so motifs may be missed; the genome as --control, or "
            "--control shuffle, would show them"
        )


def warn_if_explained(along: str, fraction: float) -> None:
    if fraction >= _NOTABLY_EXPLAINED:
        (log.warning if fraction >= _MOSTLY_EXPLAINED else log.info)(
            f"length and composition explain {fraction:.0%} of {along}; only the rest is tested, so motifs may be "
            "missed"
        )


def note_if_few_are_lower(along: str, values: Floats) -> None:
    """The rows with lower values serve as controls for those with the highest."""
    lower = int((values < values.max()).sum())
    if 2 * lower < len(values) - lower:
        log.info(
            f"all but {lower:,} of {len(values):,} sequences have the highest value of {along}, so weak motifs that "
            "rise with it may be missed; more sequences with lower values would show them"
        )


def warn_if_scarce(name: str, strata: Strata, plan: Plan, inputs: Composition, candidates: Composition) -> None:
    controls, served = strata.controls, np.where(strata.starts_with_control, strata.sizes - 1, 1)
    is_well_served = np.log(strata.sizes) / served >= plan.best_information / len(plan.inputs) / 2
    if (fraction := 1 - served[is_well_served].sum() / len(plan.inputs)) > _NOTABLY_SCARCE:
        (log.warning if fraction > _SCARCE else log.info)(
            f"{in_set(name)}{fraction:.0%} of the sequences have few controls of like length and composition "
            f"({_medians(inputs, candidates)}), so motifs may be missed; a larger or more similar --control would help"
        )
    elif 2 * controls < len(inputs.lengths):
        log.info(
            f"{in_set(name)}{len(inputs.lengths):,} sequences have only {controls:,} controls, so weak motifs may be "
            "missed; a larger --control, such as the genome, would show them"
        )


def _medians(inputs: Composition, candidates: Composition) -> str:
    ours, theirs = (
        f"{np.median(each.lengths):,.0f} bases and {np.median(each.gc):.0%} GC" for each in (inputs, candidates)
    )
    return f"the medians are {ours}, against {theirs}"


def why_unmatched(inputs: Composition, candidates: Composition, matched: int, title: str) -> str:
    remedy = "give the genome or a similar set as --control, or use --control shuffle"
    if not len(candidates.lengths):
        return f"no {title} can serve as controls, once the input itself is left out; {remedy}"
    return (
        f"only {matched:,} of {len(inputs.lengths):,} sequences found a similar control among the "
        f"{len(candidates.lengths):,} {title} ({_medians(inputs, candidates)}); {remedy}"
    )


def warn_of_repeats(design: Design) -> None:
    for each in design.comparisons:
        if (fraction := repeat_fraction(design.inputs.take(each.inputs[~each.is_copy]))) < _MANY_REPEATS:
            continue
        in_controls = repeat_fraction(design.sequences.take(each.members[each.strata.control_weights > 0]))
        if fraction > _MORE_REPEATS * in_controls:
            log.warning(
                f"{in_set(each.name)}about {fraction:.0%} of the sequences are copies of a repeat, against "
                f"{in_controls:.0%} of the controls, so any motif in that repeat will seem enriched; "
                "--mask-lowercase leaves out masked repeats"
            )
