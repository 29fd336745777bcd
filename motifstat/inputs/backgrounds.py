"""The background that -b names, and the word counts that a background is fitted to."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from motifstat import options
from motifstat._kernels.bases import count_words
from motifstat.engine.sites.scoring import Scoring
from motifstat.errors import MotifstatError
from motifstat.inputs.sequences import SequenceInput
from motifstat.io.backgrounds import read_background
from motifstat.io.source import Source
from motifstat.messages import log
from motifstat.model import choices
from motifstat.model.arrays import Integers
from motifstat.model.background import Background, GappedTable
from motifstat.options.given import Given


def word_counts(sequences: SequenceInput, size: int) -> Integers:
    total = np.zeros(4**size, np.int64)
    for batch in sequences.all_chunks(size):
        stop = min(batch.own.stop + size - 1, len(batch.codes))
        total += count_words(batch.codes, np.array([batch.own.start]), np.array([stop]), size, True)[0]
    return total


def uniform_scoring(given: Given) -> Scoring:
    return Scoring(Background.uniform(), given[options.STRAND] == "both", given[options.PSEUDOCOUNT])


def read_scoring(given: Given, is_pooled: bool = False) -> Scoring:
    """Return the scoring under the background that -b names. `is_pooled` says that a set's total will be tested."""
    background, order = given.get(options.BACKGROUND), given.get(options.ORDER)
    null: Background | GappedTable = Background.uniform()
    if isinstance(background, Path):
        null = _from_file(background, order, given[options.MASK_LOWERCASE], is_pooled)
    elif isinstance(background, str):
        log.warning(
            f"-b {background} applies only to counts, so sites are scored against a uniform background; to fit one, "
            "use -b FILE"
        )
    elif order:
        log.warning("--order has no effect here; it needs sequences or a file after -b")
    if isinstance(background, tuple):
        null = Background.from_frequencies(np.array(background))
    return replace(uniform_scoring(given), null=null)


def _from_file(path: Path, order: int | None, mask_lowercase: bool, is_pooled: bool) -> Background | GappedTable:
    source = Source(path)
    if "/" not in source.path and source.path != "-" and not os.path.exists(source.path):
        raise MotifstatError(f"-b {path}: No such file; -b also takes uniform, each, input, 0.41 or 0.3,0.2,0.2,0.3")
    source.allow_rereading()
    model = read_background(source, order)
    if isinstance(model, GappedTable) and order is not None:
        log.warning("--order has no effect on a (g,k)-table, whose order is K/2")
    if model is not None:
        return model
    counts = word_counts(SequenceInput(source, mask_lowercase), (choices.ORDER if order is None else order) + 1)
    if not counts.any():
        raise MotifstatError(f"{source.name}: it holds no sequence to fit a background to")
    if is_pooled:
        log.warning(
            f"-b {path} gives one background for all sequences, against which almost any large set differs; to "
            "compare two sets, use enrich --control"
        )
    return Background.fit(counts)
