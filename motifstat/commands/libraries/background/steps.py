"""Fits backgrounds to sequences, or shuffles them."""

from collections.abc import Iterable

import numpy as np

from motifstat import options
from motifstat._kernels.bases import count_gapped_words
from motifstat.commands.command import Column
from motifstat.commands.libraries.background import FREQUENCY, ORDER, SHUFFLE, SHUFFLES, SYMMETRIC, TABLE, WORD
from motifstat.commands.libraries.background.shuffles import shuffled_sequences
from motifstat.commands.result import Part, Result
from motifstat.errors import MotifstatError, UsageError
from motifstat.inputs.backgrounds import word_counts
from motifstat.inputs.sequences import SequenceInput, read_sequences
from motifstat.io.backgrounds import meme_lines, table_lines
from motifstat.io.fasta import fasta_lines
from motifstat.model import limits
from motifstat.model.alphabet import reverse_words, spell
from motifstat.model.arrays import Integers
from motifstat.model.background import GappedTable
from motifstat.model.table import Labels, Reals, Table, Whole
from motifstat.options.given import Given
from motifstat.workers import Workers


def run(given: Given, workers: Workers) -> Result:
    sequences = read_sequences(given)
    if SHUFFLE in given:
        for option in given.among([SYMMETRIC, TABLE]):
            raise UsageError(f"--shuffle does not go with {option.flag}, which is for fitting")
        shuffles = shuffled_sequences(sequences, given[SHUFFLE], given[ORDER], given[options.SEED])
        return _shuffles(shuffles if given.command_line else list(shuffles))  # Python may want rows and a file.
    given.refuse([options.SEED], "needs --shuffle")
    if TABLE in given:
        given.refuse([ORDER], "and --table do not go together; a table's order is K/2")
    counts = _word_counts(sequences, given[ORDER], given.get(TABLE), given[SYMMETRIC])
    words = GappedTable(counts)
    if TABLE in given:
        columns = [Column(f"gap{gap}", int, "") for gap in range(len(counts))]
        table: Table = {column.name: Whole(row) for column, row in zip(columns, counts)}
        lines = table_lines(words)
    else:
        frequencies = words.frequencies(gap=0)
        columns, table, lines = [FREQUENCY], {"frequency": Reals(frequencies)}, meme_lines(frequencies)

    def rows() -> Part:
        return Part(table | {"word": Labels.of(spell(word, words.word_size) for word in range(4**words.word_size))})

    return Result([WORD, *columns], [rows], {options.OUTPUT: lambda: lines})


def _shuffles(shuffles: Iterable[tuple[str, str]]) -> Result:
    def rows() -> Part:
        return Part({column.name: Labels.of(each[at] for each in shuffles) for at, column in enumerate(SHUFFLES)})

    return Result(
        SHUFFLES, [rows], {options.OUTPUT: lambda: (text for each in shuffles for text in fasta_lines(*each))}
    )


def _word_counts(source: SequenceInput, order: int, table: tuple[float, ...] | None, symmetric: bool) -> Integers:
    """Return the counts by gap and word."""
    if table is None:
        size = order + 1
        counts = word_counts(source, size)[None]
    else:
        longest_gap, size = _checked_table(table)
        counts = np.zeros((longest_gap + 1, 4**size), np.int64)
        for batch in source.all_chunks(size + longest_gap):
            for gap, row in enumerate(counts):
                count_gapped_words(batch.codes, batch.own.start, batch.own.stop, size // 2, gap, row)
    if not counts.any():
        raise MotifstatError(f"the sequences hold no run of {size} known bases to fit a background to")
    return counts + counts[:, reverse_words(size)] if symmetric else counts


def _checked_table(sizes: tuple[float, ...]) -> tuple[int, int]:
    gaps, words = range(limits.TABLE_GAP + 1), range(2, limits.TABLE_WORD + 1, 2)
    if len(sizes) != 2 or sizes[0] not in gaps or sizes[1] not in words:
        raise UsageError(f"--table must be G,K with G from 0 to {gaps[-1]} and K even, from 2 to {words[-1]}")
    return int(sizes[0]), int(sizes[1])
