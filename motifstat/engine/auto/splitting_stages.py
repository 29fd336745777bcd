"""Runs `splitting` in one short sequence on ever larger samples, until its error or its work reaches a limit."""

import itertools

import numpy as np

from motifstat.engine.auto import policy
from motifstat.engine.auto.null_model import NullModel
from motifstat.engine.auto.results import Used
from motifstat.engine.methods.batches import BATCHES
from motifstat.engine.methods.splitting import SampledLaw, box_size
from motifstat.engine.tails.joint import LOG_UNDERFLOW, JointTable
from motifstat.model.arrays import Floats, Integers
from motifstat.model.random_sequences import RandomSequences


def splitting_limits(null: NullModel) -> tuple[float, float]:
    """Return the goal for the error, and the limit on the work."""
    if null.counting.method != "auto":
        return policy.ASKED_SPLITTING_GOAL, policy.ASKED_SPLITTING_WORK
    return policy.SPLITTING_GOAL, policy.SPLITTING_WORK


def asked_size(null: NullModel) -> int | None:
    """Return the size of a batch if --samples sets it."""
    samples = null.counting.samples if null.counting.method == "splitting" else None
    return samples and max(samples // BATCHES, 8)


def split_sequence(
    null: NullModel, sequence: RandomSequences, counts: Integers, refines: bool = True
) -> SampledLaw | None:
    """Sample a law that holds these rows of counts in one sequence, or return None if that would take too long."""
    tops, bases = counts.max(axis=0), max(float(sequence.positions(1)[0]), 1)
    if len(tops) == 1 and not null.background.is_per_sequence and tops[0] <= policy.SHARED_COUNT:
        tops = np.array([1 << int(tops[0] - 1).bit_length()])
    work = splitting_limits(null)[1]
    most = int(work / (BATCHES * bases) * 2 / (1 + max(int(np.count_nonzero(tops)), 1)))
    if box_size(tops) > policy.SPLITTING_CELLS or int(tops.sum()) * 2 > policy.SPLITTING_OVERRUN * most:
        return None
    size = asked_size(null) or min(
        null.splitting.first_size(tops), max(most // (1 + policy.SPLITTING_GROWTH), 2 * int(tops.sum()), 32)
    )
    law, spent = null.splitting.sample(sequence, tops, size), size
    for stage in itertools.count(1) if refines and not asked_size(null) else ():
        size = min(spent * (policy.SPLITTING_GROWTH if np.count_nonzero(tops) > 1 else 1), most - spent)
        if 2 * size < spent or _is_precise(null, *law.tails_at(counts)):
            break
        law, spent = SampledLaw.join([law, null.splitting.sample(sequence, tops, size, stage)]), spent + size
    return law


def split_sum(null: NullModel, sequence: RandomSequences, counts: Integers) -> tuple[float, float, Used]:
    """Return log P(every count is reached), its error and its method, without a table of the counts."""
    method, bases = null.counting.method, sequence.positions(1)[0]
    samples = null.counting.samples or policy.JOINT_SAMPLES
    if method == "simulate" or (method == "auto" and samples * bases <= policy.SIMULATED_BASES):
        log_pvalue, error = null.simulated_tail(sequence, counts, samples)
        if method == "simulate" or error <= policy.SPLITTING_GOAL:
            return log_pvalue, error, Used.SIMULATE
    most = max(int(splitting_limits(null)[1] / BATCHES / max(bases, policy.SHORTEST_BLOCK)), 32)
    means = null.rates[sequence.chains[0]] * bases
    for size in [asked] if (asked := asked_size(null)) else [max(most // policy.SPLITTING_GROWTH, 32), most]:
        logs, errors = null.splitting.sample_all(sequence, counts, means, size).tails_at(np.array([[-1]]))
        if _is_precise(null, logs, errors):
            break
    return logs[0], errors[0], Used.SPLITTING


def log_calibration(null: NullModel, sequence: RandomSequences, counts: Integers, law: SampledLaw) -> Floats:
    """Return log(calibrated / joint p-value), from a run that reaches the p-value's depth along every motif."""
    depth = float(law.tails_at(counts)[0].min()) - 1
    most = int(policy.SPLITTING_WORK / 4 / BATCHES / sequence.positions(1)[0])
    ceilings = (null.most_hits(sequence)[0] + 1) * (null.rates[sequence.chains[0]] > 0)
    for _ in range(policy.CALIBRATION_RUNS):
        tops = np.maximum(np.minimum(law.counts_at(depth), ceilings), counts.max(axis=0)).astype(np.int64)
        if box_size(tops) > policy.CELLS_PER_SEQUENCE * most or depth < LOG_UNDERFLOW:
            break
        law = null.splitting.sample(sequence, tops, min(null.splitting.first_size(tops), most))
        if all(
            motif_tails[-1] <= depth + 1 or len(motif_tails) > ceiling
            for motif_tails, ceiling in zip(law.each_log_tails, ceilings)
        ):
            table = JointTable.of_log_masses(law.log_mean(law.log_masses))
            logs = table.log_pvalues(counts)
            return np.where(np.isfinite(logs), table.log_calibrated(logs) - np.maximum(logs, -1e300), np.nan)
    return np.full(len(counts), np.nan)


def _is_precise(null: NullModel, log_pvalues: Floats, errors: Floats) -> bool:
    is_enough = (errors <= -policy.ENOUGH_FRACTION * log_pvalues) & (null.counting.method == "auto")
    return bool((is_enough | ~policy.misses(splitting_limits(null)[0], log_pvalues, errors)).all())
