"""The rows of `modules`: strands, ties, bad layouts, and chance_per_mb against simulation."""

import math

import numpy as np
import pytest
from oracles import reverse_complement

import motifstat


def test_a_layout_matches_on_the_other_strand():
    text = "TTAACCATGGGACTT"
    options = {"motifs": ["word:AACC", "word:GGGAC"], "layout": "aacc:+ 2 GGGAC:+"}
    rows = motifstat.modules(sequences=[text, reverse_complement(text)], **options)
    assert [(row["strand"], row["sites"]) for row in rows] == [("+", ["2-6:+", "8-13:+"]), ("-", ["2-7:-", "9-13:-"])]


def test_chance_per_mb_agrees_with_simulation(random):
    chosen, length = ["jaspar:MA0452.3", "jaspar:MA0107.1"], 3_000_000
    text = np.frombuffer(b"ACGT", np.uint8)[random.integers(0, 4, length)].tobytes().decode()
    hits = motifstat.scan(chosen, text, site_pvalue=3e-3)
    room, products = 500 - sum({hit["end"] - hit["start"] for hit in hits}), []
    arrangement = np.cumsum(room + 1 - np.arange(31)) / math.comb(room + 2, 2)
    for number, first in enumerate(hits):
        for second in hits[number + 1 : number + 12]:
            if first["motif"] != second["motif"] and 0 <= (gap := second["start"] - first["end"]) <= 30:
                products.append(first["pvalue"] * second["pvalue"] * arrangement[gap])
    rows = motifstat.modules(chosen, text, site_pvalue=3e-3, max_gap=30)
    for row in rows[:20]:
        seen = np.sum(np.array(products) <= math.prod(row["site_pvalues"]) * row["arrangement_pvalue"] * (1 + 1e-9))
        assert abs(seen - 3 * row["chance_per_mb"]) < 5 * seen**0.5
    kept = motifstat.modules(chosen, text, site_pvalue=3e-3, max_gap=30, max_chance=10)
    assert kept == [row for row in rows if row["chance_per_mb"] <= 10] != []


def test_low_complexity_sequence_gives_its_leftmost_placement():
    rows = motifstat.modules(["word:AAAA"] * 3 + ["word:AAAAA"], "A" * 20_000)
    assert [(row["start"], row["end"]) for row in rows] == [(0, 17)]


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ("bcd IRF1", "IRF1 is not among the motifs"),
        ("bcd ctcf", "ctcf could be any of MA0139.2, MA1930.2"),
        ("bcd 600:700 MA0139.2", "more than --null-length 500"),
        ("bcd 5:2 MA0139.2", "from the shortest gap to the longest"),
        ("0:5 bcd", "must stand between two motifs"),
        ("bcd 0:5", "must end with a motif"),
    ],
)
def test_bad_layouts_are_refused(layout, message):
    with pytest.raises(motifstat.MotifstatError, match=message):
        motifstat.modules(["jaspar:bcd", "jaspar:MA0139.2", "jaspar:MA1930.2"], "ACGT", layout=layout)
