"""`splitting` for one motif's count in any sequences. A long sequence or a pool is a sum of independent blocks.

See docs/methods.md, "Splitting".
"""

import math

import numpy as np

from motifstat.engine.auto import policy
from motifstat.engine.auto.null_model import NullModel
from motifstat.engine.auto.splitting_stages import asked_size, split_sequence, splitting_limits
from motifstat.engine.methods.batches import BATCHES
from motifstat.engine.methods.blocks import Block, cut
from motifstat.engine.tails.sums import log_sum_tail, tilted
from motifstat.model.arrays import Floats
from motifstat.model.random_sequences import RandomSequences


def split_count(null: NullModel, sequences: RandomSequences, count: int, mean: float) -> tuple[float, float]:
    """Return log P(one motif's total count in the sequences >= count), and its error; NaN if it is out of reach."""
    if not policy.is_short(sequences):
        return _Blocks(null, sequences, count, mean).tail()
    law = split_sequence(null, sequences, np.array([[count]]))
    logs, errors = law.tails_at(np.array([[count]])) if law else np.full((2, 1), np.nan)
    return float(logs[0]), float(errors[0])


class _Blocks:
    """A total count as a sum of blocks, whose cuts add to the error. `mean` is NaN unless hits are counted."""

    def __init__(self, null: NullModel, sequences: RandomSequences, count: int, mean: float) -> None:
        self._null, self._sequences, self._count, self._mean = null, sequences.by_chain, count, mean
        self._is_shifted = mean >= policy.SHIFTED_MEAN
        self._width, self._work = int(null.acceptors.widths.max()), 0.0

    def tail(self) -> tuple[float, float]:
        goal, work = splitting_limits(self._null)
        numbers = np.flatnonzero(self._sequences.positions(int(self._null.acceptors.widths.min()))).tolist()
        length = min(policy.FIRST_BLOCKS_BASES // len(numbers), policy.USUAL_BLOCK)
        length = max(length, policy.SHORTEST_BLOCK, 4 * self._width)
        blocks = {number: self._block(number, length, 0, 0) for number in numbers}
        while True:
            # Over many blocks the error in the sampled mean would swamp all others, so the count is shifted by it.
            shift = (
                sum(sampled.copies * sampled.mean for sampled in blocks.values()) - self._mean
                if self._is_shifted
                else 0
            )
            laws = [(sampled.log_masses, sampled.copies) for sampled in blocks.values()]
            log_pvalue, tilt = log_sum_tail(laws, self._count + round(shift))
            weights = {number: tilted(logs, tilt) for number, (logs, _) in zip(blocks, laws)}
            capped = [
                n
                for n, sampled in blocks.items()
                if sampled.top < self._count and sampled.copies * weights[n][-1] > policy.CAPPED
            ]
            if capped and self._work < policy.SPLITTING_OVERRUN * work:
                for number in sorted(capped, key=lambda n: -blocks[n].log_masses[-1])[:4]:
                    top = min(3 * blocks[number].top, self._count)
                    longer = min(max(length, top * self._width), policy.SHORT_SEQUENCE)
                    blocks[number] = self._block(number, longer, top, 0)
                continue
            if capped or not math.isfinite(log_pvalue):
                return math.nan, math.nan
            spreads = {number: block.sampling_error(tilt, self._is_shifted) for number, block in blocks.items()}
            cuts = sum(self._cut_error(block, weights[number], tilt) for number, block in blocks.items())
            error = math.hypot(*spreads.values(), cuts)
            is_precise = not policy.misses(max(goal, 1.5 * cuts), np.array(log_pvalue), np.array(error))
            if is_precise or self._work > work or asked_size(self._null):
                return log_pvalue, error
            number = max(spreads, key=spreads.__getitem__)
            old = blocks[number]
            size = policy.SPLITTING_GROWTH * int(old.law.sizes[0])
            blocks[number] = self._block(number, old.sequence.longest, old.top, size)

    def _block(self, number: int, length: int, top: int, size: int) -> Block:
        whole = self._sequences.take(np.array([number]))
        sequence, copies = cut(whole, length, int(self._null.acceptors.widths.min()))
        hits = float(self._null.rates[sequence.chains[0], 0] * sequence.positions(1)[0])
        tops = np.array([min(top or int(2 * hits + 6 * hits**0.5) + 12, self._count)])
        divisor = 1 if top or len(self._sequences) < 8 else 3
        size = asked_size(self._null) or size or self._null.splitting.first_size(tops) // divisor
        self._work += BATCHES * size * float(sequence.positions(1)[0])
        block = Block(sequence, copies, sequence is not whole, self._null.splitting.sample(sequence, tops, size))
        if not math.isnan(self._mean) and copies >= policy.SCALED_COPIES:
            block.scale_to(self._null.expected(whole)[0, 0])
        return block

    def _cut_error(self, block: Block, weights: Floats, tilt: float) -> float:
        hits = self._null.rates[block.sequence.chains[0], 0] * block.sequence.longest
        return block.cut_error(weights, tilt, self._width, hits if self._null.unit == "clumps" else None)
