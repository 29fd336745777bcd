"""`renewal` and `simulate` against the exact method; compound Poisson against enumeration and its paper."""

import math

import numpy as np
import pytest
from oracles import Chain, WeightMatrix, Words, close, motif_options, reverse_complement, words
from scipy import stats

import motifstat
from motifstat.engine.methods.compound_poisson import Overlaps
from motifstat.engine.sites.acceptors import AcceptorSet
from motifstat.engine.sites.scoring import Scoring
from motifstat.inputs.motifs import load_motifs
from motifstat.model.background import Background
from motifstat.model.cutoff import Cutoff
from motifstat.options.given import Given


@pytest.mark.parametrize(
    ("motif", "length", "at_least", "options"),
    [
        ("jaspar:MA0107.1", 1_000, 5, {}),
        ("jaspar:MA0049.1", 1_000, 12, {"background": 0.4}),
        ("jaspar:MA0049.1", 10**7, 2_200, {}),
        ("jaspar:MA0049.1", 1_000, 4, {"count": "clumps"}),
        ("jaspar:MA0107.1", 1_000, 4, {"count": "positions"}),
        ("word:CACGTG", 1_000, 5, {}),
        ("word:ACACACACAC~1", 500, 10, {}),
        ("word:CGG-N10:12-CCG", 1_000, 8, {}),
        ("word:TGACTC,ATGACTCAT", 2_000, 7, {}),
    ],
)
def test_renewal_is_near_the_exact_value(motif, length, at_least, options):
    exact, sampled = (
        motifstat.pvalue(motif, length=length, at_least=at_least, method=method, **options)[0]
        for method in ("exact", "renewal")
    )
    assert sampled["method"] == "renewal"
    assert sampled["error"] < 0.25
    assert sampled["pvalue"] == close(exact["pvalue"], min(1.5 * sampled["error"], 0.1))
    assert sampled["expected"] == close(exact["expected"], 0.02)


@pytest.mark.parametrize("options", [{}, {"order": 3}, {"pool": True}, {"pool": True, "count": "sequences"}])
def test_renewal_reweights_to_each_sequence(data, backend, options):
    arguments = ["jaspar:MA0049.1", "jaspar:MA0107.1"], data / "gal_promoters.fa"
    exact, sampled = (motifstat.pvalue(*arguments, method=method, **options) for method in ("exact", "renewal"))
    wanted = {(row["sequence"], row["motif"]): row["pvalue"] for row in exact}
    assert {(row["sequence"], row["motif"]): row["pvalue"] for row in sampled} == close(wanted, 0.05)
    assert "renewal" in {row["method"] for row in sampled}


@pytest.mark.parametrize("unit", ["hits", "clumps"])
def test_joint_renewal_is_near_the_exact_value(unit):
    chosen = ["word:TAATCC", "word:AATCCC~1", "jaspar:MA0049.1"]
    exact, sampled = (
        motifstat.cluster(chosen, length=600, at_least=[2, 8, 2], method=method, count=unit)[0]
        for method in ("exact", "renewal")
    )
    assert sampled["method"] == "renewal"
    for column in ("pvalue", "independent_pvalue", "calibrated_pvalue"):
        assert sampled[column] == close(exact[column], 0.1)


def test_a_seed_fixes_the_result_whatever_else_is_in_the_run(data):
    def rows(chosen, **options):
        found = motifstat.pvalue(chosen, data / "gal_promoters.fa", method="renewal", **options)
        return [(row["pvalue"], row["error"]) for row in found if row["name"] == "GAL4"]

    assert rows("jaspar:GAL4") == rows(["jaspar:MA0107.1", "jaspar:GAL4"], threads=2) != rows("jaspar:GAL4", seed=2)


def test_auto_simulates_hits_that_are_too_crowded_for_renewal():
    exact, sampled = (motifstat.pvalue("word:A-N8-C", length=200, at_least=30, max_states=n)[0] for n in (10**6, 10))
    assert (exact["method"], sampled["method"]) == ("exact", "simulate")
    assert sampled["pvalue"] == close(exact["pvalue"], 1.5 * sampled["error"])


@pytest.mark.parametrize("options", [{"count": "clumps"}, {"pool": True}, {"pool": True, "count": "sequences"}])
def test_simulation_agrees_with_the_exact_method(data, options):
    arguments = "word:TATAAA", data / "gal_promoters.fa"
    exact, simulated = (motifstat.pvalue(*arguments, method=m, samples=3_000, **options) for m in ("exact", "simulate"))
    for row, wanted in zip(simulated, exact, strict=True):
        assert row["method"] == "simulate"
        assert row["pvalue"] == close(wanted["pvalue"], 2 * row["error"] + 1e-3)


def test_simulation_never_gives_zero():
    assert motifstat.pvalue("word:ACGTACGTAA", length=100, at_least=5, method="simulate", samples=99)[0][
        "pvalue"
    ] == close(0.01, 1e-9)


def overlaps_by_enumeration(motif, chain):
    width = motif.widths[0]
    strands = [np.array([motif.score(turn(w)) is not None for w in words(width)]) for turn in (str, reverse_complement)]
    chances = np.zeros((2, width))
    for offset in range(width):
        texts = np.arange(4 ** (width + offset))
        for first, second in np.ndindex(2, 2):
            both = strands[first][texts >> 2 * offset] & strands[second][texts % 4**width]
            chances[int(first != second), offset] += chain.chances(width + offset) @ both
    rate = chances[0, 0]
    chances[0, 0] = 0
    return chances / rate, rate


@pytest.mark.parametrize("order", [0, 1, 2])
def test_overlap_probabilities_match_enumeration(tmp_path, random, order):
    oracle, chain = WeightMatrix.random(tmp_path, random, 5), Chain.random(random, order)
    background = Background.from_frequencies(chain.frequencies)
    (matrix,) = load_motifs(oracle.specification, Given([], {}))
    motif = Scoring(background).motif(matrix, Cutoff("score", oracle.cutoff / 1000))
    overlaps = Overlaps.of(motif, AcceptorSet.of([motif], True), background)
    found = np.concatenate([overlaps.same_strand, overlaps.other_strand])
    assert found == close(overlaps_by_enumeration(oracle, chain)[0], 1e-10)


def test_the_papers_equations_as_printed():
    motif, width, length = Words("ACGTA,TACGT,ACACA,CACAC,AAATT,AATTT,AATTA"), 5, 2_000
    (same, other), rate = overlaps_by_enumeration(motif, Chain(np.ones(4)))
    clear = (1 - same) * (1 - other)
    shared = [np.prod(clear[1 : width - k] / clear[1 + k :]) * np.prod(clear[width - k :]) for k in range(width)]
    xi = sum(same[k] * (1 - other[0]) / clear[k] * shared[k] for k in range(1, width))
    xi_other = sum(other[k] / (1 - other[k]) * shared[k] for k in range(1, width))
    xi_mirror = other[0] / (1 - other[0])
    assert min(xi, xi_other, xi_mirror) > 0.01
    matrix = np.array([[xi] * 3, [xi_other] * 3, [xi_mirror, 0, 0]])
    sizes = np.array([0, 1, *(np.linalg.matrix_power(matrix, i).sum(axis=0) @ matrix[:, 0] for i in range(400))])
    sizes /= sizes.sum()
    mean = sizes @ np.arange(len(sizes))
    clumps = rate * (length - width + 1) / mean
    law = [math.exp(-clumps)]
    for x in range(1, 400):
        law.append(clumps / x * sum((x - y) * sizes[x - y] * law[y] for y in range(x)))
    (row,) = motifstat.cpoisson(length=length, at_least=60, **motif_options(motif))
    assert (row["pvalue"], row["rate"], row["mean_clump"]) == close((sum(law[60:]), clumps, mean), 1e-9)
    eigenvalues = np.linalg.eigvals(matrix).real
    assert (row["lambda1"], row["lambda2"]) == pytest.approx((eigenvalues.max(), eigenvalues.min()), abs=1e-12)
    (row,) = motifstat.cpoisson(length=length, at_least=30, count="clumps", **motif_options(motif))
    assert row["pvalue"] == close(stats.poisson.sf(29, clumps), 1e-9)


def test_the_four_kinds_of_motif():
    def eigenvalues(pattern):
        (row,) = motifstat.cpoisson(f"word:{pattern}", length=10_000, at_least=2)
        return row["lambda1"], row["lambda2"]

    plain, palindrome = eigenvalues("AACCTGTCAG~1"), eigenvalues("TGACCGGTCA~1")
    repeat, both = eigenvalues("ACCACCACCA~1"), eigenvalues("ACGTACGTAC~1,GTACGTACGT~1")
    assert plain[0] < 0.01 and plain[1] == 0
    assert repeat[0] > 10 * plain[0] and repeat[1] == 0
    assert palindrome[1] < 0 and palindrome[0] == close(-palindrome[1], 0.1)
    assert both[1] < 0 and both[0] > -1.1 * both[1] and both[0] > palindrome[0]


def test_the_rivals_under_compare():
    (row,) = motifstat.cpoisson("word:AAACAAA", length=20_000, at_least=12, compare=True)
    windows = 2 * 19_994
    assert row["poisson_pvalue"] == close(stats.poisson.sf(11, windows / 4**7), 1e-9)
    assert row["binomial_pvalue"] == close(stats.binom.sf(11, windows, 4**-7), 1e-9)
    law = [r["probability"] for r in motifstat.pvalue("word:AAACAAA", length=20_000, at_least=40, distribution=True)]
    exact = stats.rv_discrete(values=(range(41), law))
    assert row["exact_pvalue"] == close(sum(law[12:]), 1e-6)
    assert row["normal_pvalue"] == close(stats.norm.sf(11.5, exact.mean(), exact.std()), 1e-3)
    assert row["pvalue"] == close(row["exact_pvalue"], 0.05)


def test_compound_poisson_tails_do_not_underflow():
    (row,) = motifstat.cpoisson(Words("AAACCCGT").specification, strand="forward", length=10_000, at_least=250)
    assert row["log10_pvalue"] == close(stats.poisson.logpmf(250, 9_993 / 4**8) / math.log(10), 1e-6)


def test_approximate_distributions_keep_their_left_tail():
    options = {"motifs": "word:GGATCCAT", "length": 2_000_000, "at_least": 70, "distribution": True}
    exact = [row["probability"] for row in motifstat.pvalue(**options)]
    assert exact[0] < 1e-25
    assert [row["probability"] for row in motifstat.pvalue(method="renewal", **options)] == close(exact, 0.1)
    assert [row["probability"] for row in motifstat.cpoisson(**options)] == close(exact, 0.1)


def test_the_expected_clumps_of_a_crowded_motif():
    exact, sampled = (
        motifstat.pvalue("word:A-N8-C", length=300, at_least=5, count="clumps", max_states=n)[0] for n in (10**6, 10)
    )
    assert sampled["expected"] == close(exact["expected"], 0.04)
