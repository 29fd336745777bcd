"""`cluster --compare` against scipy's Poisson law, and `--given`."""

import numpy as np
import pytest
from oracles import close
from scipy import stats

import motifstat


def test_the_product_of_poisson_tails_in_closed_form():
    (row,) = motifstat.cluster(["word:AAAA", "word:ACGTC"], length=200, at_least=[30, 2], compare=True)
    assert row["poisson_pvalue"] == close(stats.poisson.sf([29, 1], [2 * 197 / 4**4, 2 * 196 / 4**5]).prod(), 1e-10)
    assert row["poisson_pvalue"] < 1e-10 * row["pvalue"]


@pytest.mark.parametrize("options", [{"count": "clumps"}, {"window": 200, "max_pvalue": 0.5, "given": "TTT"}])
def test_it_is_the_last_column_and_follows_the_rows_own_counts(data, options):
    arguments = ["word:TAATCC", "word:TTT"], [data / "eve2.fa", "CCCCCCCC"]
    rows = motifstat.cluster(*arguments, compare=True, **options)
    assert rows
    for row in rows:
        tails = stats.poisson.sf(np.subtract(row["counts"], 1), row["expected"])
        assert row.popitem() == ("poisson_pvalue", close(tails.prod(), 1e-10))
    assert rows == motifstat.cluster(*arguments, **options)


def test_a_sampled_conditional_pvalue_is_one_where_no_other_motif_has_a_hit():
    options = {"length": 500, "method": "renewal", "given": "TAATCC"}
    (alone,) = motifstat.cluster(["word:TAATCC", "word:GATTAG"], at_least=[2, 0], **options)
    (both,) = motifstat.cluster(["word:TAATCC", "word:GATTAG"], at_least=[2, 2], **options)
    (exact,) = motifstat.cluster(["word:TAATCC", "word:GATTAG"], at_least=[2, 2], **options | {"method": "exact"})
    assert alone["conditional_pvalue"] == 1 and both["conditional_pvalue"] == close(exact["conditional_pvalue"], 0.1)
