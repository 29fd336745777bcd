"""Joint p-values against all short texts, and the searches built on them against exhaustive ones."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from oracles import Chain, WeightMatrix, Words, all_counts, close, count, motif_options, random_text

import motifstat
from motifstat.engine.tails import joint


def joint_law(counts, chances):
    """The vectors of counts that occur, and the chance of each."""
    box = counts.max(axis=0) + 1
    masses = np.bincount(np.ravel_multi_index(counts.T, box), chances)
    return np.column_stack(np.unravel_index(np.flatnonzero(masses), box)), masses[masses > 0]


def enumerate_joint(counts, chances, observed):
    """The joint p-value and its calibration, from the counts of every text."""
    vectors, masses = joint_law(counts, chances)
    tails = np.array([masses[(vectors >= vector).all(axis=1)].sum() for vector in vectors])
    pvalue = masses[(vectors >= observed).all(axis=1)].sum()
    return pvalue, masses[tails <= pvalue * (1 + 1e-9)].sum()


@pytest.mark.parametrize("unit", ["hits", "positions", "clumps"])
@pytest.mark.parametrize("patterns", [("ACA", "CAT"), ("AC", "TACG"), ("AAT", "AAT"), ("A-N0:2-C", "GT", None)])
def test_joint_values_match_enumeration(tmp_path, random, patterns, unit):
    chosen = [Words(pattern) if pattern else WeightMatrix.random(tmp_path, random, 3) for pattern in patterns]
    chain = Chain.random(random, 2)
    counts, chances = np.column_stack([all_counts(motif, 8, unit) for motif in chosen]), chain.chances(8)
    for observed in random.permutation(joint_law(counts, chances)[0])[:5]:
        options = {"background": chain.file(tmp_path), "count": unit, "given": patterns[0], **motif_options(*chosen)}
        (row,) = motifstat.cluster(length=8, at_least=observed, **options)
        alone = chances @ (counts >= observed)
        assert (row["pvalue"], row["calibrated_pvalue"]) == close(enumerate_joint(counts, chances, observed), 1e-9)
        assert row["independent_pvalue"] == close(alone.prod(), 1e-9)
        assert row["conditional_pvalue"] == close(row["pvalue"] / alone[0], 1e-9)
        assert row["expected"] == close(chances @ counts, 1e-9)


@pytest.mark.parametrize("unit", ["hits", "clumps"])
def test_unknown_bases_split_the_joint_null(unit):
    chosen, text = [Words("AC"), Words("CAT")], "ACATNACCAT"
    (row,) = motifstat.cluster(sequences=text, count=unit, **motif_options(*chosen))
    chain = Chain.fitted([text], 1)
    first, second = (np.column_stack([all_counts(motif, length, unit) for motif in chosen]) for length in (4, 5))
    counts, chances = (first[:, None] + second).reshape(-1, 2), np.outer(chain.chances(4), chain.chances(5)).reshape(-1)
    assert (row["pvalue"], row["calibrated_pvalue"]) == close(enumerate_joint(counts, chances, row["counts"]), 1e-9)


@pytest.mark.parametrize(
    ("patterns", "at_least"),
    [(["AAAAA", "TAATC"], [14, 6]), (["CACGTG", "ACGTGA", "WGATAR"], [4, 3, 5]), (["TGASTCA", "TGASTCA"], [6, 2])],
)
def test_the_series_matches_the_plain_recursion(monkeypatch, patterns, at_least):
    def row():
        (row,) = motifstat.cluster(
            [f"word:{each}" for each in patterns], length=1_500, at_least=at_least, background=0.4
        )
        return row["pvalue"], row["calibrated_pvalue"], row["independent_pvalue"]

    monkeypatch.setattr(joint, "_CHEAP_WORK", np.inf)
    plain = row()
    monkeypatch.setattr(joint, "_CHEAP_WORK", 0)
    monkeypatch.setattr(joint, "_MOST_WORK", 0)
    assert row() == close(plain, 1e-6)


def test_calibrated_pvalues_keep_their_promise(random):
    texts = [random_text(random, 300) for _ in range(1_000)]
    rows = motifstat.cluster(["word:TGAS", "word:GATA", "word:CANNTG"], texts, background="uniform")
    assert 0.03 < np.mean([row["calibrated_pvalue"] <= 0.05 for row in rows]) <= 0.05 + 2 * (0.05 * 0.95 / 1_000) ** 0.5
    assert np.mean([row["pvalue"] <= 0.05 for row in rows]) > 0.1


def test_five_motifs_are_exact():
    chosen = [f"jaspar:{name}" for name in ("MA0212.1", "MA0452.3", "MA0049.1", "MA0447.1", "MA0216.2")]
    options = {"length": 1_000, "at_least": [2, 1, 1, 1, 1], "keep_best": True, "background": 0.4}
    (row,) = motifstat.cluster(chosen, **options)
    (simulated,) = motifstat.cluster(chosen, method="simulate", samples=100_000, **options)
    assert (row["method"], simulated["method"]) == ("exact", "simulate")
    assert row["pvalue"] == close(simulated["pvalue"], 1.5 * simulated["error"])
    assert row["calibrated_pvalue"] == close(simulated["calibrated_pvalue"], 0.2)


def test_a_table_that_cannot_fit_is_refused():
    with pytest.raises(motifstat.MotifstatError, match=r"would have [\d,]+ cells"):
        words = [f"word:{word}" for word in ("AC", "AG", "AT", "CG")]
        motifstat.cluster(words, length=10**4, at_least=1_300, method="exact")
    with pytest.raises(motifstat.UsageError, match=r"has 2 values, but 1 or 3 \(one for each motif\) are expected"):
        motifstat.cluster(["word:AC", "word:AG", "word:AT"], length=10, at_least=[1, 2])


@pytest.mark.parametrize("unit", ["hits", "positions", "clumps"])
def test_windows_match_judging_each_alone(random, unit):
    chosen = [Words("ACGT"), Words("AAT,GAATC")]
    text = random_text(random, 1_500, "ACGT" * 20 + "N")
    text = text[:300] + "ACGTAATTACGTGAATC" + text[300:900] + "AATACGTNAATACGT" + text[900:]
    options = {"background": 0.45, "count": unit, **motif_options(*chosen)}
    starts = range(0, len(text) - 39, 7)
    alone = motifstat.cluster(sequences=[text[start : start + 40] for start in starts], **options)
    runs = []
    for start, row in zip(starts, alone, strict=True):
        assert row["counts"] == [count(motif, text[start : start + 40], unit) for motif in chosen]
        if row["calibrated_pvalue"] <= 0.03:
            if not runs or start >= runs[-1][-1][2] + 40:
                runs.append([])
            runs[-1].append(
                (round(row["calibrated_pvalue"].log10, 8), round(row["log10_pvalue"], 8), start, row["counts"])
            )
    rows = motifstat.cluster(sequences=text, window=40, step=7, max_pvalue=0.03, **options)
    assert len(rows) >= 2
    assert [(row["start"], row["counts"]) for row in rows] == [min(run)[2:] for run in runs]
    assert [row["chance_per_mb"] for row in rows] == close([10 ** min(run)[0] * 1e6 / 7 for run in runs], 1e-6)


def test_the_best_eve_window_is_the_stripe_1_enhancer(data):
    rows = motifstat.cluster(["jaspar:bcd", "jaspar:Kr"], data / "eve_locus.fa", site_pvalue=1e-3, window=700)
    best = min(rows, key=lambda row: row["pvalue"])
    assert min(best["end"], 16_247) - max(best["start"], 15_439) > 350


def test_optimize_takes_the_best_of_the_grid(data):
    chosen, path = ["jaspar:bcd", "jaspar:Kr"], data / "eve2.fa"
    grid = {
        cutoffs: motifstat.cluster(chosen, path, score=cutoffs)[0]
        for cutoffs in itertools.product([6, 8, 10], repeat=2)
    }
    everything = motifstat.threshold(chosen, path, optimize=(6, 10, 2), all=True)
    assert {tuple(row["cutoffs"]): row["pvalue"] for row in everything} == close(
        {k: v["pvalue"] for k, v in grid.items()}, 1e-6
    )
    (row,) = motifstat.threshold(chosen, path, optimize=(6, 10, 2))
    best = min(reversed(grid), key=lambda cutoffs: round(grid[cutoffs]["log10_pvalue"], 8))
    assert (tuple(row["cutoffs"]), row["counts"], row["tests"]) == (best, grid[best]["counts"], 9)
    assert row["adjusted_pvalue"] == close(min(9 * grid[best]["calibrated_pvalue"], 1), 1e-6)


@pytest.mark.parametrize("unit", ["CA", "A", "TTAGGG"])
def test_a_tandem_repeat_gets_the_same_pvalue_jointly(random, unit):
    """Its own background mixes slowly, which is where extending a short text can mislead."""
    text, motif = (
        random_text(random, 20) + unit * (600 // len(unit)) + random_text(random, 20),
        f"word:{(unit * 6)[:6]}",
    )
    (alone,), (jointly,) = motifstat.pvalue(motif, text), motifstat.cluster([motif, "word:GGATCCGG"], text)
    assert jointly["log10_pvalue"] == pytest.approx(alone["log10_pvalue"], abs=1e-5)
    assert alone["pvalue"] < 0.9


@pytest.mark.parametrize("method", ["exact", "renewal"])
def test_joint_pvalues_past_the_range_of_a_table(method):
    """The two words cannot overlap, so the tail is a sum by inclusion and exclusion over their placements."""
    length, first, second = 5_000, 55, 40
    tail = sum(
        (-1) ** (i + j - first - second) * math.comb(i - 1, first - 1) * math.comb(j - 1, second - 1)
        * math.comb(i + j, i) * Fraction(math.comb(length - 15 * (i + j), i + j), 4 ** (16 * (i + j)))
        for i in range(first, first + 8)
        for j in range(second, second + 8)
    )  # fmt: skip
    wanted = math.log10(tail.numerator) - math.log10(tail.denominator)
    (row,) = motifstat.cluster(
        ["word:ACCCCCCCCCCCCCCG", "word:ACCCCCCCCCCCCCCT"],
        length=length,
        at_least=[first, second],
        strand="forward",
        method=method,
    )
    assert wanted < -650
    assert row["log10_pvalue"] == pytest.approx(wanted, abs=1e-6 + math.log10(1 + (row["error"] or 0)))
    assert row["pvalue"].log10 < row["independent_pvalue"].log10


def test_a_certain_joint_count_is_calibrated_to_one():
    assert (
        motifstat.cluster(["word:GATTACAGATCCA", "word:GGATCA"], length=10**9, at_least=1)[0]["calibrated_pvalue"] == 1
    )


def test_the_last_window_ends_where_the_sequence_does():
    text = "A" * 295 + "GGATCCGGATCCTTGGATCC"
    (row,) = motifstat.cluster("word:GGATCC", {"s": text}, window=100, step=50, background="uniform")
    assert (row["start"], row["end"], row["counts"]) == (215, 315, [6])
