"""Takes a motif's sites out of a set, and keeps its controls fair."""

from dataclasses import replace

from motifstat.engine.sets.adjustment import Adjustment
from motifstat.engine.sets.comparison import Design
from motifstat.engine.sets.shuffles import with_shuffles
from motifstat.engine.sites.scorer import masked
from motifstat.model.motif import Motif


def without_sites(design: Design, motif: Motif, both_strands: bool) -> Design:
    """Mask the sites of a motif at its cutoff.

    What is left of an input lacks the bases of those sites, and so differs from its controls in composition. A large
    set would show that as a motif. Shuffles are therefore drawn anew, and other controls are adjusted anew.
    """
    (comparison,) = design.comparisons
    if design.shuffle_order is not None:
        inputs, _ = masked(motif, design.inputs, both_strands)
        pieces = with_shuffles(inputs, design.shuffle_order, int(comparison.strata.sizes[0]) - 1, comparison.seed)
        return replace(design, inputs=inputs, sequences=replace(design.sequences, codes=pieces.codes))
    sequences, _ = masked(motif, design.sequences, both_strands)
    members = sequences.take(comparison.members)
    assert comparison.adjustment
    lengths = comparison.adjustment.lengths  # the masked lengths would tell inputs from controls
    adjustment = Adjustment(members, lengths, comparison.strata.bounds, both_strands)
    return replace(design, sequences=sequences, comparisons=[replace(comparison, adjustment=adjustment)])
