"""The background that the `background` setting names, and the word counts that a background is fitted to."""

import os
from pathlib import Path

import numpy as np

from motifstat._kernels.bases import count_words
from motifstat.errors import MotifstatError
from motifstat.inputs.sequences import SequenceInput
from motifstat.io.backgrounds import read_background
from motifstat.io.source import Source
from motifstat.messages import log
from motifstat.model.arrays import Integers
from motifstat.model.background import Background, GappedTable
from motifstat.options.settings import InputSettings, NullSettings


def word_counts(sequences: SequenceInput, size: int) -> Integers:
    total = np.zeros(4**size, np.int64)
    for batch in sequences.all_chunks(size):
        stop = min(batch.own.stop + size - 1, len(batch.codes))
        total += count_words(batch.codes, np.array([batch.own.start]), np.array([stop]), size, True)[0]
    return total


def fixed_background(settings: NullSettings, mask_lowercase: bool) -> tuple[Background | GappedTable, bool]:
    """Return the background for weights and site p-values, and whether it was fitted to a file of sequences."""
    given = settings.background
    if not isinstance(given, Path):
        if settings.order and not isinstance(given, str):
            log.warning("--order has no effect here; it needs sequences or a file after -b")
        return Background.from_frequencies(np.array(given)) if isinstance(given, tuple) else Background.uniform(), False
    source = Source(given)
    if "/" not in source.path and source.path != "-" and not os.path.exists(source.path):
        raise MotifstatError(f"-b {given}: No such file; -b also takes uniform, each, input, 0.41 or 0.3,0.2,0.2,0.3")
    source.allow_rereading()
    model = read_background(source, settings.order)
    if isinstance(model, GappedTable) and settings.order is not None:
        log.warning("--order has no effect on a (g,k)-table, whose order is K/2")
    if model is not None:
        return model, False
    counts = word_counts(SequenceInput(source, InputSettings(mask_lowercase)), settings.fitted_order + 1)
    if not counts.any():
        raise MotifstatError(f"{source.name}: it holds no sequence to fit a background to")
    return Background.fit(counts), True
