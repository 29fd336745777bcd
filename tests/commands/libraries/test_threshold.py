"""Cutoffs and site p-values against enumeration of all words."""

import math

import numpy as np
import pytest
from oracles import Chain, WeightMatrix, close, random_text, reverse_complement, words
from scipy import optimize, stats

import motifstat
from motifstat.model.matrix import Matrix


def all_scores(weights):
    return sum(np.ix_(*weights)).reshape(-1)


def both_strands(weights):
    return np.array([all_scores(weights), all_scores(weights[::-1, ::-1])])


@pytest.mark.parametrize("strand", ["both", "forward"])
@pytest.mark.parametrize("order", [0, 1, 3, 4])
def test_conversions_in_every_direction(tmp_path, random, order, strand):
    motif, chain = WeightMatrix.random(tmp_path, random, 7), Chain.random(random, order)
    scores = both_strands(motif.weights)[: 1 + (strand == "both")]

    def convert(**cutoff):
        return motifstat.threshold(motif.specification, background=chain.file(tmp_path), strand=strand, **cutoff)[0]

    def tail(score):
        return ((scores >= score) * chain.chances(7)).sum() / len(scores)

    for pvalue in (1e-3, 0.02, 0.7, 1):
        row = convert(site_pvalue=pvalue)
        cutoff = round(1000 * row["score"])
        assert cutoff in scores
        assert row["site_pvalue"] == close(tail(cutoff), 1e-10)
        assert tail(cutoff) <= pvalue + 1e-12
        assert cutoff == scores.min() or tail(scores[scores < cutoff].max()) > pvalue
        assert row["words"] == (scores[0] >= cutoff).sum()
        assert row["depth"] == close((cutoff - scores.min()) / np.ptp(scores), 1e-12)
        assert convert(score=row["score"]) == convert(depth=row["depth"]) == pytest.approx(row)
    assert convert(fraction=0.5)["score"] == math.ceil(scores.max() / 2) / 1000


COUNTS = np.array(
    [[8, 1, 0, 1], [0, 0, 20, 0], [3, 3, 2, 2], [0, 9, 0, 1], [1, 0, 0, 9], [7, 3, 0, 0], [0, 0, 6, 4]]
    + [[9, 0, 1, 0]] * 2
)


@pytest.fixture
def counts_file(tmp_path):
    np.savetxt(tmp_path / "counts.txt", COUNTS, "%d")
    return tmp_path / "counts.txt"


def test_weights_follow_the_formula(counts_file):
    bases = np.array([0.35, 0.15, 0.15, 0.35])
    shares = (COUNTS + 2 * bases) / (COUNTS.sum(axis=1, keepdims=True) + 2)
    (row,) = motifstat.threshold(counts_file, depth=1, pseudocount=2, background="0.4,0.1,0.2,0.3")
    assert row["score"] == pytest.approx(np.log2(shares / bases).round(3).max(axis=1).sum(), abs=1e-9)
    assert row["information"] == close((shares * np.log2(shares / bases)).sum(), 1e-12)
    assert row["consensus"] == "AGACTAGAA"


def test_balanced_matches_enumeration(counts_file):
    shares = (COUNTS + 0.25) / (COUNTS.sum(axis=1, keepdims=True) + 1)
    scores, own = all_scores(np.rint(1000 * np.log2(4 * shares))), np.exp(all_scores(np.log(shares)))
    gaps = {}
    for score in np.unique(scores)[-200:]:
        if (alarms := 1 - (1 - np.mean(scores >= score)) ** 500) <= 0.1:
            gaps[score] = abs(alarms - own[scores < score].sum())
    assert motifstat.threshold(counts_file, balanced=True)[0]["score"] == min(gaps, key=gaps.get) / 1000


def test_a_short_motif_warns_and_can_keep_its_best(caplog):
    assert motifstat.threshold("jaspar:MA0004.1")[0]["score"] is None
    assert "1 motif cannot reach p <= 0.0001 and has no sites (MA0004.1); use -p 0.001 or --keep-best" in caplog.text
    (row,) = motifstat.pvalue("jaspar:MA0004.1", length=1_000, at_least=5)
    assert (row["count"], row["pvalue"]) == (0, 1)
    (row,) = motifstat.threshold("jaspar:MA0004.1", keep_best=True)
    assert (row["depth"], row["site_pvalue"], row["words"]) == (1, 4**-6, 1)
    assert motifstat.threshold("jaspar:MA0004.1", site_pvalue=4**-6)[0] == row


def test_words_are_counted_beyond_what_a_float_holds():
    assert motifstat.threshold("word:B-N40-B")[0]["words"] == 9 * 4**40
    assert motifstat.threshold("jaspar:MA1930.2", depth=0)[0]["words"] == 4**33


def test_observed_sites():
    (row,) = motifstat.threshold("word:ACG", ["ACGTNACG", "AC"])
    assert (row["sites"], row["windows"], row["observed_pvalue"]) == (3, 6, 0.5)


def test_a_cutoff_table_reads_back(run):
    run("threshold", "-m", "jaspar:MA0004.1", "-m", "jaspar:MA0139.2", "-o", "cutoffs.tsv.gz")
    options = ["threshold", "-m", "jaspar:MA0139.2", "-m", "jaspar:MA0004.1"]
    assert run(*options, "--cutoffs", "cutoffs.tsv.gz").stdout == run(*options).stdout
    assert (
        "no score for MA0107.1"
        in run("threshold", "-m", "jaspar:MA0107.1", "--cutoffs", "cutoffs.tsv.gz", code=1).stderr
    )


@pytest.mark.parametrize("symmetric", [False, True])
def test_fitting_counts_words_in_known_runs(tmp_path, random, symmetric):
    texts = [random_text(random, 200, "AAACGTN") for _ in range(3)]
    rows = motifstat.background(texts, order=2, symmetric=symmetric, output=tmp_path / "fitted.bg")
    chain = Chain.fitted(texts + [reverse_complement(text) for text in texts] * symmetric, 2)
    assert [row["frequency"] for row in rows] == close(chain.frequencies, 1e-12)
    (row,) = motifstat.threshold("word:AAAC", background=tmp_path / "fitted.bg", strand="forward")
    assert row["site_pvalue"] == close(chain.chances(4)[1], 1e-10)


def test_a_tandem_repeat_has_a_stationary_law(tmp_path):
    text = "AC" * 3_000 + "GATTACA" * 10
    (tmp_path / "repeat.fa").write_text(text)
    (row,) = motifstat.threshold("word:AAAC", background=tmp_path / "repeat.fa", order=3, strand="forward")
    assert row["site_pvalue"] == close(Chain.fitted([text], 3).chances(4)[1], 1e-8)


@pytest.mark.parametrize("width", [3, 4, 8])
def test_a_table_gives_the_papers_estimate(tmp_path, random, width):
    """Each word's chance is its gapped word's frequency, times the Markov chance of the rest given that."""
    text = random_text(random, 3_000, "AAACGTT")
    rows = motifstat.background(text, table=(3, 4), output=tmp_path / "table.gk")
    counts = np.array([[row[f"gap{gap}"] for row in rows] for gap in range(4)])
    seen = [text[at : at + 2] + text[at + 4 : at + 6] for at in range(len(text) - 5)]
    assert list(counts[2]) == [seen.count(word) for word in words(4)]
    weights = -random.integers(1, 500, (width, 4))
    informative = [1, 2, 5, 6] if width == 8 else list(range(width))
    weights[informative] = random.permuted(np.tile([1900, -3000, -4000, -5000], (len(informative), 1)), axis=1)
    motif, gap = WeightMatrix(tmp_path, weights, 0), 2 * (width == 8)
    frequencies = (counts[gap] + 0.25) / (counts[gap] + 0.25).sum()
    if width == 8:
        chances = Chain(counts[0].reshape(64, 4).sum(axis=1) + 0.25).chances(8).reshape((4,) * 8)
        given = chances / chances.sum(axis=(0, 3, 4, 7), keepdims=True)
        chances = (given * frequencies.reshape(1, 4, 4, 1, 1, 4, 4, 1)).reshape(-1)
    else:
        chances = frequencies.reshape(4**width, -1).sum(axis=1)
    (row,) = motifstat.threshold(motif.specification, site_pvalue=0.05, background=tmp_path / "table.gk")
    reached = both_strands(weights) >= round(1000 * row["score"])
    assert row["site_pvalue"] == close((reached * chances).sum() / 2, 1e-10)


def test_a_table_serves_a_wide_matrix_and_counts(tmp_path, data, caplog):
    caplog.set_level("INFO")
    motifstat.background(data / "eve_locus.fa", table=(4, 4), output=tmp_path / "table.gk")
    (row,) = motifstat.threshold("jaspar:MA1930.2", background=tmp_path / "table.gk")
    assert 0.99e-4 < row["site_pvalue"] <= 1e-4
    motifstat.pvalue("word:ACGT", length=100, at_least=1, background=tmp_path / "table.gk")
    assert "the table's Markov model, of order 2" in caplog.text


@pytest.mark.parametrize("pseudocount", [1, 1e-3])
@pytest.mark.parametrize("depth", [0, 0.02, 0.5, 0.9, 1])
def test_power_matches_enumeration(counts_file, pseudocount, depth):
    bases = np.array([0.3, 0.2, 0.2, 0.3])
    shares = (COUNTS + pseudocount * bases) / (COUNTS.sum(axis=1, keepdims=True) + pseudocount)
    scores = all_scores(np.rint(1000 * np.log2(shares / bases)))
    own, chances = np.exp(all_scores(np.log(shares))), np.exp(all_scores(np.log([bases] * len(COUNTS))))
    (row,) = motifstat.threshold(counts_file, depth=depth, pseudocount=pseudocount, background=0.4, power=True)
    is_hit = scores >= round(1000 * row["score"])
    assert row["missed"] == close(own[~is_hit].sum(), 1e-11)
    assert row["false_alarm"] == close(stats.binom.sf(0, 500, min(chances[is_hit].sum(), 1)), 1e-10)


def test_power_comes_last_and_knows_its_limits():
    pattern, short = motifstat.threshold(["word:" + "AC" * 20, "jaspar:MA0004.1"], "ACGT", power=True)
    assert list(pattern)[-3:] == ["observed_pvalue", "false_alarm", "missed"]
    assert (pattern["false_alarm"], pattern["missed"]) == (close(500 * 4.0**-40, 1e-12), None)
    assert (short["false_alarm"], short["missed"]) == (None, None)
    (beyond,) = motifstat.threshold("jaspar:MA0004.1", score=99, power=True)
    assert (beyond["false_alarm"], beyond["missed"]) == (0, 1)
    with pytest.raises(motifstat.UsageError, match="--power does not go with --optimize"):
        motifstat.threshold("jaspar:bcd", "ACGT", optimize=(1, 2, 1), power=True)


@pytest.mark.parametrize("counts", [COUNTS, COUNTS * 5000, COUNTS * [1, 1, 0, 1]], ids=["few", "many", "no G"])
def test_pseudocounts_by_information_lower_each_g_statistic_alike(tmp_path, counts):
    totals = counts.sum(axis=0) + (0 if counts.any(axis=0).all() else 0.25)
    composition = totals / totals.sum()

    def regularized(column):
        def mixed(share):
            return (1 - share) * column / column.sum() + share * composition

        def statistic(share):
            return 2 * column.sum() * stats.entropy(mixed(share), composition)

        if not column.any() or statistic(0) < 1.5:
            return composition
        return mixed(optimize.brentq(lambda share: statistic(0) - statistic(share) - 1.5, 0, 1, xtol=1e-18))

    shares = np.array([regularized(column) for column in counts])
    assert Matrix("m", "m", counts * 1.0).frequencies(np.full(4, 0.25), "information") == close(shares, 1e-7)
    np.savetxt(tmp_path / "m.txt", counts, "%d")
    (row,) = motifstat.threshold(tmp_path / "m.txt", depth=0, pseudocount="information", background=0.4)
    assert row["score"] == np.rint(1000 * np.log2(shares / [0.3, 0.2, 0.2, 0.3])).min(axis=1).sum() / 1000
    with pytest.raises(motifstat.UsageError, match="a number or the word information"):
        motifstat.threshold(tmp_path / "m.txt", pseudocount="info")
