"""The law of a clump's size against closed forms, and against the clumps of random text."""

import numpy as np
import pytest
from oracles import Words, close, random_text, reverse_complement, words

import motifstat


def law(motif, sequences=None, **options):
    rows = motifstat.cpoisson(motif, sequences, clump_sizes=True, **options)
    assert [row["size"] for row in rows] == list(range(1, len(rows) + 1))
    return np.array([row["probability"] for row in rows])


def test_a_word_with_one_period_has_geometric_clumps():
    again = 0.3 * 0.2  # AC follows ACAC
    chances = law("word:ACAC", strand="forward", background=0.4)
    assert chances == close((1 - again) * again ** np.arange(8), 1e-12)
    assert again**8 < 1e-9 < again**7


def test_a_palindrome_comes_in_pairs_and_a_word_without_overlaps_alone():
    assert law("word:GAATTC").tolist() == [0, 1]
    assert law("word:AAC", strand="forward").tolist() == [1]


def test_the_mean_is_that_of_the_count_and_a_sequence_is_fitted(data):
    for sequences, options in [(None, {"length": 100, "at_least": 1}), (data / "eve2.fa", {})]:
        chances = law("jaspar:MA0049.1", sequences, site_pvalue=1e-3)
        (row,) = motifstat.cpoisson("jaspar:MA0049.1", sequences, site_pvalue=1e-3, **options)
        assert chances @ np.arange(1, len(chances) + 1) == close(row["mean_clump"], 1e-7)
        assert 1 - chances.sum() < 1e-9 < 1 - chances[:-1].sum()


def test_sizes_are_those_of_random_text(random):
    text = np.array(list(b"ACGT"), np.uint8)[random.integers(0, 4, 600_000)].tobytes()
    starts = np.array([row["start"] for row in motifstat.scan("word:ACAC", text)])
    sizes = np.diff(np.flatnonzero(np.diff(starts, prepend=-9, append=10**9) >= 4))
    chances = law("word:ACAC")[:3]
    assert np.all(np.abs(np.bincount(sizes)[1:4] - len(sizes) * chances) <= 4 * np.sqrt(len(sizes) * chances))


def test_the_law_is_the_papers_matrix_recursion():
    """Equations 9 to 11 of Pape et al. (2008), from overlaps that are counted among all words."""
    motif, width = Words("AWAY"), 4
    forward = {word for word in words(width) if motif.score(word) is not None}
    reverse = set(map(reverse_complement, forward))

    def follows(first, second, k):
        return sum(a[k:] == b[: width - k] for a in first for b in second) / len(first) / 4**k

    same = np.array([follows(forward, forward, k) for k in range(width)])
    other = np.array([follows(forward, reverse, k) + follows(reverse, forward, k) for k in range(width)]) / 2
    clear = (1 - same) * (1 - other)
    common = np.array([clear[1:].prod() / clear[k + 1 :].prod() for k in range(1, width)])
    xi = [(common * same[1:] * (1 - other[0]) / clear[1:]).sum(), (common * other[1:] / (1 - other[1:])).sum()]
    xi.append(other[0] / (1 - other[0]))
    step = np.array([[xi[0]] * 3, [xi[1]] * 3, [xi[2], 0, 0]])
    theta = np.array([1, *((np.linalg.matrix_power(step, size) @ xi).sum() for size in range(60))])
    chances = law(motif.specification)
    assert min(xi) > 0
    assert chances == close(theta[: len(chances)] / theta.sum(), 1e-10)


def test_endless_clumps_have_no_rows(caplog):
    assert motifstat.cpoisson(["word:NN", "jaspar:MA0004.1"], clump_sizes=True) == []
    assert "clumps of NN all but endless" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"compare": True}, "--compare"),
        ({"pool": True}, "--pool"),
        ({"background": "each"}, "-b input"),
        ({"background": 0.4}, "not both"),
    ],
)
def test_what_has_no_meaning_is_refused(random, options, message):
    with pytest.raises(motifstat.UsageError, match=message):
        law("word:AA", random_text(random, 20), **options)
