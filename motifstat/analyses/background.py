"""Fits backgrounds to sequences, and reads the `background` option."""

import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Unpack

import numpy as np

from motifstat._kernels.letters import count_gapped_words, count_words
from motifstat.analyses import options as shared
from motifstat.analyses.inputs import SequenceInput
from motifstat.analyses.options import InputOptions, Options, Sequences, as_list, whole_in_range
from motifstat.errors import MotifstatError, UsageError
from motifstat.io.backgrounds import meme_lines, read_background, table_lines
from motifstat.io.fields import to_number
from motifstat.io.source import Source
from motifstat.messages import log
from motifstat.model import limits
from motifstat.model.alphabet import reverse_words, spell
from motifstat.model.arrays import Floats, Integers
from motifstat.model.background import WORD_PSEUDOCOUNT, Background, GappedTable
from motifstat.model.table import Row

DEFAULT_ORDER = 1


def word_counts(sequences: SequenceInput, size: int) -> Integers:
    total = np.zeros(4**size, np.int64)
    for batch in sequences.all_chunks(size):
        stop = min(batch.own.stop + size - 1, len(batch.codes))
        total += count_words(batch.codes, np.array([batch.own.start]), np.array([stop]), size, True)[0]
    return total


def fixed_background(options: Options) -> Background | GappedTable:
    """What the option names, unless that is `each` or `input`."""
    given = options.get("background", "uniform")
    order = options.whole("order", 0, 0, limits.ORDER) if "order" in options else None
    numbers: Sequence[float | None]
    if isinstance(given, str):
        numbers = [0.5] if given == "uniform" else [to_number(part.strip()) for part in given.split(",")]
    else:
        numbers = [None] if isinstance(given, os.PathLike) else as_list(given)
    if None not in numbers:
        if order:
            log.warning("--order has no effect here; it needs sequences or a file after -b")
        return _from_letters([float(number or 0) for number in numbers])
    source = Source(given)
    if "/" not in source.path and source.path != "-" and not os.path.exists(source.path):
        raise MotifstatError(f"-b {given}: No such file; -b also takes uniform, each, input, 0.41 or 0.3,0.2,0.2,0.3")
    source.allow_rereading()
    model = read_background(source, order)
    if isinstance(model, GappedTable) and order is not None:
        log.warning("--order has no effect on a (g,k)-table, whose order is K/2")
    if model is not None:
        return model
    masking = Options({"mask_lowercase": "mask_lowercase" in options}, InputOptions)
    counts = word_counts(SequenceInput(source, masking), (DEFAULT_ORDER if order is None else order) + 1)
    if not counts.any():
        raise MotifstatError(f"{source.name}: it holds no sequence to fit a background to")
    return Background.fit(counts)


def _from_letters(numbers: list[float]) -> Background:
    if len(numbers) == 1:
        numbers = [(1 - numbers[0]) / 2, numbers[0] / 2, numbers[0] / 2, (1 - numbers[0]) / 2]
    if len(numbers) != 4 or not min(numbers) >= 1e-6 or not math.isclose(sum(numbers), 1, abs_tol=0.02):
        raise UsageError("--background must be a GC fraction between 0 and 1, or four positive shares that sum to 1")
    return Background.from_frequencies(np.array(numbers))


def fit(
    sequences: Sequences, order: int | None, symmetric: bool, table: tuple[int, int] | None, options: Options
) -> Floats | GappedTable:
    """Word frequencies, or a (g,k)-table."""
    source = SequenceInput(sequences, options)
    if not source:
        raise UsageError("no sequences are given")
    if table is None:
        size = whole_in_range("order", DEFAULT_ORDER if order is None else order, 0, limits.ORDER) + 1
        counts = word_counts(source, size)[None]
    elif order is not None:
        raise UsageError("--order and --table do not go together; a table's order is K/2")
    elif (
        len(table) != 2
        or table[0] not in range(limits.TABLE_GAP + 1)
        or table[1] not in range(2, limits.TABLE_WORD + 1, 2)
    ):
        raise UsageError(
            f"--table must be G,K with G from 0 to {limits.TABLE_GAP} and K even, from 2 to {limits.TABLE_WORD}"
        )
    else:
        longest_gap, size = map(int, table)
        counts = np.zeros((longest_gap + 1, 4**size), np.int64)
        for batch in source.all_chunks(size + longest_gap):
            for gap, row in enumerate(counts):
                count_gapped_words(batch.codes, batch.own.start, batch.own.stop, size // 2, gap, row)
    if not counts.any():
        raise MotifstatError(f"the sequences hold no run of {size} known letters to fit a background to")
    if symmetric:
        counts = counts + counts[:, reverse_words(size)]
    smoothed: Floats = counts[0] + WORD_PSEUDOCOUNT
    return smoothed / float(smoothed.sum()) if table is None else GappedTable(counts)


def file_lines(model: Floats | GappedTable) -> Iterator[str]:
    return table_lines(model) if isinstance(model, GappedTable) else meme_lines(model)


def background(
    sequences: Sequences,
    *,
    order: int | None = None,
    symmetric: bool = False,
    table: tuple[int, int] | None = None,
    output: shared.Path | None = None,
    **options: Unpack[InputOptions],
) -> list[Row]:
    """Fits a background: a row for each word, with its `frequency`, or for a table its count at `gap0`, `gap1`, ...

    With `output`, also writes the file that the `background` option of the other functions reads.
    """
    model = fit(sequences, order, symmetric, table, Options(options, InputOptions))
    if output is not None:
        from motifstat.io.destination import open_output

        with open_output(Path(output)) as destination:
            destination.write_lines(file_lines(model))
    if isinstance(model, GappedTable):
        columns = ["word", *(f"gap{gap}" for gap in range(model.max_gap + 1))]
        rows = enumerate(model.counts.T.tolist())
        return [dict(zip(columns, [spell(word, model.word_size), *counts])) for word, counts in rows]
    size = len(model).bit_length() // 2
    return [{"word": spell(word, size), "frequency": frequency} for word, frequency in enumerate(model.tolist())]
