"""Fits backgrounds to sequences, or shuffles them."""

from collections.abc import Iterable, Iterator
from typing import Unpack

import numpy as np

from motifstat._kernels.bases import count_gapped_words
from motifstat.commands.libraries.background.shuffles import shuffled_sequences
from motifstat.errors import MotifstatError, UsageError
from motifstat.inputs.backgrounds import word_counts
from motifstat.inputs.sequences import SequenceInput
from motifstat.io.backgrounds import meme_lines, table_lines
from motifstat.io.fasta import fasta_lines
from motifstat.model import limits
from motifstat.model.alphabet import reverse_words, spell
from motifstat.model.arrays import Floats
from motifstat.model.background import WORD_PSEUDOCOUNT, GappedTable
from motifstat.model.rows import Rows
from motifstat.options import checks
from motifstat.options.keywords import InputKeywords, Path, Sequences
from motifstat.options.settings import MethodSettings, NullSettings, Settings

Model = Floats | GappedTable | Iterable[tuple[str, str]]  # word frequencies, a (g,k)-table, or named shuffles


def background(
    sequences: Sequences,
    *,
    order: int | None = None,
    symmetric: bool = False,
    table: tuple[int, int] | None = None,
    shuffle: int | None = None,
    seed: int | None = None,
    output: Path | None = None,
    **options: Unpack[InputKeywords],
) -> Rows:
    """Fit a background model to sequences, or shuffle them.

    Returns a row for each word, with its `frequency`; or with `table`, its counts in `gap0`, `gap1` and so on. With
    `shuffle`, returns that many rows for each sequence instead, with a shuffle's name in `sequence` and its bases in
    `letters`. `output` names a file to write as well, as the command does.
    """
    model = model_of(sequences, order=order, symmetric=symmetric, table=table, shuffle=shuffle, seed=seed, **options)
    model = list(model) if isinstance(model, Iterator) else model
    if output is not None:
        from motifstat.io.destination import open_output

        with open_output(checks.path("output", output)) as destination:
            destination.write_lines(file_lines(model))
    return _rows(model)


def model_of(
    sequences: Sequences,
    *,
    order: int | None = None,
    symmetric: bool = False,
    table: tuple[int, int] | None = None,
    shuffle: int | None = None,
    seed: int | None = None,
    **options: Unpack[InputKeywords],
) -> Model:
    """Return the fitted background, or an iterator that makes the shuffles as they are asked for."""
    symmetric = checks.switch("symmetric", symmetric)
    source = SequenceInput(sequences, Settings.of(options, InputKeywords).input)
    if not source:
        raise UsageError("no sequences are given")
    if shuffle is None:
        if seed is not None:
            raise UsageError("--seed needs --shuffle")
        return _fit(source, order, symmetric, table)
    if symmetric or table is not None:
        raise UsageError(f"--shuffle does not go with --{'symmetric' if symmetric else 'table'}, which is for fitting")
    copies = checks.whole(1, limits.SAMPLES)("shuffle", shuffle)
    return shuffled_sequences(
        source, copies, NullSettings.of({"order": order}).fitted_order, MethodSettings.of({"seed": seed}).seed
    )


def _fit(source: SequenceInput, order: int | None, symmetric: bool, table: object) -> Floats | GappedTable:
    if table is None:
        size = NullSettings.of({"order": order}).fitted_order + 1
        counts = word_counts(source, size)[None]
    elif order is not None:
        raise UsageError("--order and --table do not go together; a table's order is K/2")
    else:
        longest_gap, size = _checked_table(table)
        counts = np.zeros((longest_gap + 1, 4**size), np.int64)
        for batch in source.all_chunks(size + longest_gap):
            for gap, row in enumerate(counts):
                count_gapped_words(batch.codes, batch.own.start, batch.own.stop, size // 2, gap, row)
    if not counts.any():
        raise MotifstatError(f"the sequences hold no run of {size} known bases to fit a background to")
    if symmetric:
        counts = counts + counts[:, reverse_words(size)]
    smoothed: Floats = counts[0] + WORD_PSEUDOCOUNT
    return smoothed / float(smoothed.sum()) if table is None else GappedTable(counts)


def _checked_table(table: object) -> tuple[int, int]:
    sizes = checks.several(checks.real())("table", table)
    gaps, words = range(limits.TABLE_GAP + 1), range(2, limits.TABLE_WORD + 1, 2)
    if len(sizes) != 2 or sizes[0] not in gaps or sizes[1] not in words:
        raise UsageError(f"--table must be G,K with G from 0 to {gaps[-1]} and K even, from 2 to {words[-1]}")
    return int(sizes[0]), int(sizes[1])


def file_lines(model: Model) -> Iterator[str]:
    if isinstance(model, GappedTable):
        return table_lines(model)
    if isinstance(model, np.ndarray):
        return meme_lines(model)
    return (lines for name, bases in model for lines in fasta_lines(name, bases))


def _rows(model: Model) -> Rows:
    if isinstance(model, GappedTable):
        columns = ["word", *(f"gap{gap}" for gap in range(model.max_gap + 1))]
        rows = enumerate(model.counts.T.tolist())
        return Rows(columns, (dict(zip(columns, [spell(word, model.word_size), *counts])) for word, counts in rows))
    if not isinstance(model, np.ndarray):
        return Rows(["sequence", "letters"], ({"sequence": name, "letters": bases} for name, bases in model))
    size = len(model).bit_length() // 2
    words = ({"word": spell(word, size), "frequency": frequency} for word, frequency in enumerate(model.tolist()))
    return Rows(["word", "frequency"], words)
