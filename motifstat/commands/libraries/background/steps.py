"""Fits backgrounds to sequences, or shuffles them."""

from collections.abc import Iterable, Iterator

import numpy as np

from motifstat import options
from motifstat._kernels.bases import count_gapped_words
from motifstat.commands.command import Column
from motifstat.commands.libraries.background import FREQUENCY, ORDER, SHUFFLE, SHUFFLES, SYMMETRIC, TABLE, WORD
from motifstat.commands.result import Part, Result
from motifstat.engine.sets.shuffles import with_shuffles
from motifstat.errors import MotifstatError, UsageError
from motifstat.inputs.backgrounds import word_counts
from motifstat.inputs.sequences import SequenceInput, read_sequences
from motifstat.io.backgrounds import meme_lines, table_lines
from motifstat.io.fasta import fasta_lines
from motifstat.model import limits
from motifstat.model.alphabet import bases_of, reverse_words, spell
from motifstat.model.arrays import Codes, Integers
from motifstat.model.background import GappedTable
from motifstat.model.sequences import Pieces, Places
from motifstat.model.table import Labels, Reals, Table, Whole
from motifstat.options.given import Given
from motifstat.workers import Workers

_BYTES_AT_ONCE = 1 << 24  # the memory for shuffles that wait to be written
_OVERHEAD_BYTES = 100  # what each shuffle takes besides its bases


def run(given: Given, workers: Workers) -> Result:
    sequences = read_sequences(given)
    if SHUFFLE in given:
        for option in given.among([SYMMETRIC, TABLE]):
            raise UsageError(f"--shuffle does not go with {option.flag}, which is for fitting")
        shuffles = _shuffled_sequences(sequences, given[SHUFFLE], given[ORDER], given[options.SEED])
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


def _shuffled_sequences(sequences: SequenceInput, copies: int, order: int, seed: int) -> Iterator[tuple[str, str]]:
    """Yield the name and bases of each shuffle, sequence by sequence.

    A shuffle depends only on its sequence's bases, its number and the seed.
    """

    def shuffle(pieces: Pieces, copy: int) -> list[Codes]:
        both = with_shuffles(pieces, order, 1, (seed * limits.SAMPLES + copy) % 2**64)
        return [both.codes[start:end] for start, end in zip(both.starts[1::2].tolist(), both.ends[1::2].tolist())]

    for batch in sequences.records():
        names = _names(batch.places)
        step = max(_BYTES_AT_ONCE // (copies * (int(batch.places.lengths.max()) + _OVERHEAD_BYTES)), 1)
        for first in range(0, len(names), step):
            pieces = batch.pieces.take(slice(first, first + step))
            by_copy = (shuffle(pieces, copy) for copy in range(copies))
            # A chromosome's shuffles are written one by one, and never held together.
            by_piece = zip(*by_copy) if len(pieces) > 1 else [(each[0] for each in by_copy)]
            for name, shuffles in zip(names[first : first + step], by_piece):
                yield from ((f"{name}_shuffle{number}", bases_of(codes)) for number, codes in enumerate(shuffles, 1))


def _names(places: Places) -> list[str]:
    """Return the sequences' names. Regions are named by their coordinates, since their own names may not be unique."""
    if places.regions is None:
        return [name.decode() for name in places.names]
    spans = zip(places.names, places.origins, places.origins + places.lengths, np.where(places.reverse, "(-)", ""))
    return [f"{name.decode()}:{start}-{end}{strand}" for name, start, end, strand in spans]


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
