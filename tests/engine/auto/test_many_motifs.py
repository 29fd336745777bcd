"""Joint p-values without a table, against enumeration and against the exact table where it still fits."""

import numpy as np
import pytest
from oracles import Chain, Words, all_counts, close, motif_options, random_text

import motifstat
from motifstat.cli.main import outcome
from motifstat.engine.auto.several_motifs import SequenceTest

FIVE = [f"jaspar:{name}" for name in ("MA0212.1", "MA0452.3", "MA0049.1", "MA0447.1", "MA0216.2")]


@pytest.fixture
def no_table(monkeypatch):
    """Returns a function that makes every joint table count as too large from then on."""
    return lambda: monkeypatch.setattr(SequenceTest, "_has_many", lambda *_: True)


@pytest.mark.parametrize("method", ["auto", "splitting"])
@pytest.mark.parametrize("unit", ["hits", "clumps"])
def test_the_chance_of_so_small_a_product_matches_enumeration(tmp_path, random, no_table, method, unit):
    chosen, chain = [Words(word) for word in ("ACA", "CAT", "TG", "AAT")], Chain.random(random, 1)
    counts, chances = np.column_stack([all_counts(motif, 9, unit) for motif in chosen]), chain.chances(9)
    points = sum(-np.log(np.cumsum(np.bincount(own, chances)[::-1])[::-1])[own] for own in counts.T)
    order = np.argsort(-points)
    no_table()
    for level in (0.1, 1e-2, 1e-3):
        text = order[np.searchsorted(np.cumsum(chances[order]), level)]
        options = {"background": chain.file(tmp_path), "count": unit, "method": method, **motif_options(*chosen)}
        (row,) = motifstat.cluster(length=9, at_least=counts[text], **options)
        margin = max(2 * row["error"], 0.1) if method == "auto" else 1.0  # splitting rounds the points to its levels
        assert row["calibrated_pvalue"] == close(chances @ (points >= points[text] - 1e-9), margin)
        assert row["pvalue"] == close(chances @ (counts >= counts[text]).all(axis=1), max(2 * row["error"], 0.05))


@pytest.mark.parametrize("at_least", [[2, 1, 1, 1, 1], [5, 0, 4, 1, 2], [6, 3, 1, 2, 2]])
def test_sampled_values_agree_with_exact_ones(no_table, at_least):
    options = {"length": 1_000, "at_least": at_least, "keep_best": True, "background": 0.4, "given": "MA0212.1"}
    (exact,) = motifstat.cluster(FIVE, **options)
    no_table()
    (sampled,) = motifstat.cluster(FIVE, **options)
    assert exact["method"] == "exact" and sampled["method"] in ("simulate", "splitting")
    for column in ("pvalue", "conditional_pvalue", "independent_pvalue"):
        assert sampled[column] == close(exact[column], 1.5 * sampled["error"])


@pytest.mark.parametrize("method", ["auto", "splitting"])
def test_a_few_hits_of_each_of_many_motifs(no_table, method):
    """Here the counts can be reached in very many orders."""
    words = [f"word:{word}" for word in ("TGACTC", "AGATAA", "CACGTG", "TAATCC", "GGGCGG", "CCAATA", "TTTATG")]
    options = {"length": 300, "at_least": [2, 1, 1, 2, 1, 1, 1], "samples": 8_000 if method == "splitting" else None}
    (exact,) = motifstat.cluster(words, length=300, at_least=options["at_least"], method="exact")
    if method == "auto":
        no_table()
    (sampled,) = motifstat.cluster(words, method=method, **options)
    assert sampled["method"] == "splitting" and sampled["pvalue"] == close(exact["pvalue"], 0.35)


@pytest.mark.parametrize("at_least", [[7, 6, 9, 5], [5, 0, 120, 0]])
def test_the_error_covers_the_exact_value_of_large_counts(at_least):
    """Strata by the vector of counts miss many orders of reaching these, and their spread does not show it."""
    motifs, counts = zip(*((motif, count) for motif, count in zip(FIVE, at_least) if count))
    options = {"length": 300, "at_least": counts, "site_pvalue": 1e-3}
    (exact,) = motifstat.cluster(motifs, method="exact", **options)
    (sampled,) = motifstat.cluster(motifs, max_states=1, **options)
    assert sampled["method"] == "splitting"
    assert abs(np.log(sampled["pvalue"] / exact["pvalue"])) < 1.5 * np.log1p(sampled["error"])


def test_ten_motifs_are_calibrated_on_random_sequences(random):
    words = ["TGASTCA", "WGATAR", "CANNTG", "TAATCC", "AAAAAA", "GGGCGG", "TTTTAT", "GATTA", "CCAAT", "ACGTGA"]
    texts = [random_text(random, 400) for _ in range(3_000)]
    rows = motifstat.cluster(
        [f"word:{word}" for word in words], texts, background="uniform", window=400, max_pvalue=0.1
    )
    pvalues = np.array([row["calibrated_pvalue"] for row in rows])
    assert {row["method"] for row in rows} <= {"simulate", "splitting"}
    for level in (0.1, 0.01):
        assert abs((pvalues <= level).sum() - 3_000 * level) < 3 * (3_000 * level) ** 0.5


def test_bed_scores_a_window_by_its_calibrated_pvalue(tmp_path, data, no_table):
    no_table()
    arguments = f"cluster -m jaspar:bcd -m jaspar:Kr -p 1e-3 --window 700 {data}/eve2.fa --max-pvalue 0.1 -q -o"
    for name in ("rows.bed", "rows.tsv"):
        assert outcome([*arguments.split(), str(tmp_path / name)]) == (0, "")
    bed, table = ((tmp_path / name).read_text().splitlines()[-1].split("\t") for name in ("rows.bed", "rows.tsv"))
    assert table[6] == "NA" and int(bed[4]) == round(-100 * np.log10(float(table[9]))) > 0


def test_a_window_with_unknown_bases_is_judged_as_that_sequence_alone(random, no_table):
    no_table()
    text = random_text(random, 150) + "TGACTCANNNNAGATAAGGTGACTCAAGATAG" + random_text(random, 150)
    options = {"motifs": ["word:TGASTCA", "word:WGATAR", "word:CACGTG"], "background": 0.4}
    (window,) = motifstat.cluster(sequences=text, window=60, max_pvalue=1e-3, **options)
    (alone,) = motifstat.cluster(sequences=text[window["start"] : window["end"]], **options)
    assert window["pvalue"] is None and window["counts"] == alone["counts"]
    assert window["calibrated_pvalue"] == close(alone["calibrated_pvalue"], 1e-6)
