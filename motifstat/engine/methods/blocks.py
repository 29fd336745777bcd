"""A long sequence as a sum of independent blocks, of which splitting samples one. See docs/methods.md, "Splitting"."""

import math
from dataclasses import dataclass

import numpy as np

from motifstat.engine.methods.batches import half_width
from motifstat.engine.methods.splitting import SampledLaw
from motifstat.model.arrays import Floats
from motifstat.model.random_sequences import RandomSequences


def cut(sequence: RandomSequences, length: int, width: int) -> tuple[RandomSequences, int]:
    """Return a run of about this length, and how many of them have as many positions as the sequence.

    A sequence that is no longer than that is returned itself.
    """
    if sequence.positions(1)[0] <= length:
        return sequence, 1
    positions, runs = float(sequence.positions(width)[0]), int(sequence.copies[sequence.lengths >= width].sum())
    each = math.ceil(positions / max(runs, math.ceil(positions / length)))
    return RandomSequences.single(each + width - 1).under(sequence.chains[0]), round(positions / each)


@dataclass
class Block:
    """A sampled sequence that stands for so many `copies` under one background."""

    sequence: RandomSequences
    copies: float
    is_cut: bool  # whether it is a part of a longer sequence
    law: SampledLaw
    is_scaled: bool = False

    def scale_to(self, mean: float) -> None:
        """Choose `copies` to give the exact mean of all of them, which takes most of the noise away."""
        # The last count stands for all above, so a law that ends early shows too small a mean.
        if self.log_masses[-1] < math.log(mean / self.copies / 100 / self.top):
            self.copies, self.is_scaled = float(mean / self.mean), True

    @property
    def batch_log_masses(self) -> Floats:
        logs: Floats = self.law.log_masses - np.logaddexp.reduce(self.law.log_masses, axis=1, keepdims=True)
        return logs

    @property
    def log_masses(self) -> Floats:
        return self.law.log_mean(self.batch_log_masses)

    @property
    def batch_means(self) -> Floats:
        means: Floats = np.exp(self.batch_log_masses) @ np.arange(self.top + 1)
        return means

    @property
    def mean(self) -> float:
        return float(np.average(self.batch_means, weights=self.law.sizes))

    @property
    def top(self) -> int:
        return int(self.law.log_masses.shape[1]) - 1

    def sampling_error(self, tilt: float, is_shifted: bool) -> float:
        """Return the block's part in the error of log p, which moves as its log generating function at the tilt.

        `is_shifted` is true if the count was shifted to make up for the error in the sampled mean.
        """
        by_batch = np.logaddexp.reduce(self.batch_log_masses + tilt * np.arange(self.top + 1), axis=1)
        effects = np.exp(by_batch - self.law.log_mean(by_batch))
        if self.is_scaled:
            effects -= self.law.log_mean(by_batch) * self.batch_means / self.mean
        elif is_shifted:
            effects -= tilt * self.batch_means
        return self.copies * float(half_width(effects, self.law.sizes))

    def cut_error(self, weights: Floats, tilt: float, width: int, hits: float | None) -> float:
        """Return how far log p may move because a clump that lies across the end of a block counts as two.

        It is the fraction of clumps that are cut, at one motif width for every two hits; times the hits that the tilt
        adds; times the most that each costs in log p. That is a generous bound, and more samples do not lower it.
        `weights` is the tilted law. Where clumps are counted, `hits` is the block's mean count of hits.
        """
        if not self.is_cut:
            return 0.0
        counts, length = np.arange(len(weights)), self.sequence.longest
        mean = max(float(weights @ counts), 1e-300)
        variance = max(float(weights @ counts**2) - mean**2, 1e-300)
        size, gained = max(variance / mean, 1.0), self.copies * abs(mean - self.mean)
        error = min(width * (1 + size / 2) / length, 1.0) * gained * min(abs(tilt), 1 / size)
        if hits is not None:  # then each cut also adds one to the count itself
            added = self.copies * min(max(hits - self.mean, 0) * width / 2 / length, 1)
            error += added * max(abs(tilt), (self.copies * variance) ** -0.5)
        return float(error)
