"""`spacing`, against planted composites, counting by hand, and sets without a signal."""

import itertools
import logging

import numpy as np
import pytest
from oracles import close, planted, random_text, random_texts, reverse_complement

import motifstat

ANCHOR, PARTNER, PALINDROME = "GACCGTTAGC", "CTGGAACG", "GTCACGTGAC"


def pwm(word):
    """N is a column without information."""
    return np.array([[25 if base == "N" else 97 if base == each else 1 for each in "ACGT"] for base in word])


def around(random, count, anchor=ANCHOR, length=160):
    return [planted(text, anchor, 70) for text in random_texts(random, count, length)]


def nearly(planted_sites):
    """About one site in seventy looks like a simple repeat by chance, and is dropped."""
    return pytest.approx(planted_sites - 1, abs=2)


def with_partner(texts, word, at, some):
    return [planted(text, word, at) if number in some else text for number, text in enumerate(texts)]


def on_either_strand(random, texts):
    return [text if random.random() < 0.5 else reverse_complement(text) for text in texts]


def place(row):
    return row["side"], row["strand"], row["gap"]


@pytest.mark.parametrize(("side", "strand"), list(itertools.product(["upstream", "downstream"], ["same", "opposite"])))
@pytest.mark.parametrize("as_pwms", [False, True])
def test_a_planted_placement_is_found(random, side, strand, as_pwms):
    word = PARTNER if strand == "same" else reverse_complement(PARTNER)
    texts = with_partner(around(random, 300), word, 80 + 13 if side == "downstream" else 70 - 13 - 8, range(30))
    anchor, partner = (
        (pwm("N" + ANCHOR + "NNN"), pwm("NN" + PARTNER)) if as_pwms else (f"word:{ANCHOR}", f"word:{PARTNER}")
    )
    (row,) = motifstat.spacing(partner, on_either_strand(random, texts), anchor=anchor)
    faces_anchor = (side == "downstream") == (strand == "same")
    overhang = (3 if side == "downstream" else 1) + 2 * faces_anchor if as_pwms else 0
    assert place(row) == (side, strand, 13 - overhang)
    assert row["sequences"] == nearly(30) and row["qvalue"] < 1e-20 and row["group"] == row["motif"]


def test_the_pvalue_is_that_of_choosing_a_gap_at_random(random):
    """Each sequence has the partner once, so the count at one gap is a sum of coin tosses."""
    gaps = [3] * 6 + [0, 5, 9, 13, 14, 30]
    texts = [planted(text, PARTNER, 80 + gap) for text, gap in zip(around(random, len(gaps)), gaps)]
    (row,) = motifstat.spacing(f"word:{PARTNER}", texts, anchor=f"word:{ANCHOR}")
    near, chance = sum(gap <= 13 for gap in gaps), 1 / 14  # the gaps from 0 to 13 are within 10 of 3
    tail = sum(
        np.prod(np.where(tosses, chance, 1 - chance))
        for tosses in itertools.product((0, 1), repeat=near)
        if sum(tosses) >= 6
    )
    assert (place(row), row["sequences"]) == (("downstream", "same", 3), 6)
    assert (row["pvalue"], row["expected"]) == (close(4 * 51 * tail, 1e-9), close((near - 6) / 13, 1e-9))
    assert row["fold"] == close(6 / row["expected"], 1e-9)


def test_gaps_go_negative_where_the_flanks_overlap(random):
    texts = with_partner(around(random, 100), PARTNER, 80, range(30))
    (row,) = motifstat.spacing(pwm("NNN" + PARTNER), texts, anchor=pwm(ANCHOR + "NN"))
    assert place(row) == ("downstream", "same", -5)


def test_palindromes_do_not_split_their_evidence(random):
    texts = on_either_strand(random, with_partner(around(random, 200, PALINDROME), PARTNER, 87, range(40)))
    (row,) = motifstat.spacing(pwm(PARTNER), texts, anchor=pwm("NN" + PALINDROME))
    assert (place(row), row["sequences"]) == (("downstream", "same", 7), nearly(40))
    texts = on_either_strand(random, with_partner(around(random, 200), PALINDROME, 50, range(40)))
    for partner in (pwm(PALINDROME), f"word:{PALINDROME}"):
        (row,) = motifstat.spacing(partner, texts, anchor=f"word:{ANCHOR}")
        assert (place(row), row["sequences"]) == (("upstream", "same", 10), nearly(40))


def test_the_anchor_can_be_its_own_partner(random):
    texts = with_partner(around(random, 200), ANCHOR, 84, range(40))
    (row,) = motifstat.spacing(f"word:{ANCHOR}", texts)
    assert (row["anchor"], place(row), row["sequences"]) == (ANCHOR, ("downstream", "same", 4), nearly(40))


def test_one_strand(random):
    texts = with_partner(around(random, 200), reverse_complement(PARTNER), 90, range(60))
    texts = with_partner(texts, PARTNER, 40, range(100, 120))
    (row,) = motifstat.spacing(f"word:{PARTNER}", texts, anchor=f"word:{ANCHOR}", strand="forward")
    assert (place(row), row["sequences"]) == (("upstream", "same", 22), nearly(20))


def test_each_composite_is_one_group_led_by_the_motif_that_fits(random):
    other = "TTAGGCTA"
    texts = with_partner(with_partner(around(random, 400), PARTNER, 90, range(60)), other, 30, range(100, 140))
    library = {"wide": pwm(PARTNER + "NATA"), "fits": pwm(PARTNER), "part": pwm(PARTNER[1:]), "other": pwm(other)}
    job = {"motifs": library | {"absent": pwm("CCCAAATT")}, "sequences": texts, "anchor": f"word:{ANCHOR}"}
    groups = {row["motif"]: row["group"] for row in motifstat.spacing(**job)}
    assert groups == {"wide": "fits", "fits": "fits", "part": "fits", "other": "other", "absent": None}
    assert [row["motif"] for row in motifstat.spacing(**job, distinct=True)] == ["fits", "other"]
    assert len(motifstat.spacing(**job, max_pvalue=1e-20)) == 4


def test_a_motif_has_a_row_for_each_significant_placement(random):
    texts = with_partner(with_partner(around(random, 300), PARTNER, 85, range(50)), PARTNER, 20, range(100, 125))
    job = {"motifs": f"word:{PARTNER}", "sequences": texts, "anchor": f"word:{ANCHOR}"}
    assert list(map(place, motifstat.spacing(**job))) == [("downstream", "same", 5), ("upstream", "same", 42)]
    assert list(map(place, motifstat.spacing(**job, max_gap=41))) == [("downstream", "same", 5)]


def test_three_sites_in_a_row_are_not_taken_for_a_repeat(random):
    texts = with_partner(with_partner(around(random, 200), PARTNER, 85, range(40)), "TTAGGCTA", 58, range(40))
    (row,) = motifstat.spacing(f"word:{PARTNER}", texts, anchor=f"word:{ANCHOR}")
    assert row["sequences"] == nearly(40)


@pytest.mark.parametrize("divergence", [0.1, 0.4])
def test_copies_of_a_repeat_count_once(random, caplog, divergence):
    repeat = np.array(list(random_text(random, 160)))
    copies = [
        "".join(np.where(random.random(160) < divergence * 4 / 3, list(noise), repeat))
        for noise in random_texts(random, 40, 160)
    ]
    copies = [planted(planted(text, ANCHOR, 70), PARTNER, 100) for text in copies]
    with caplog.at_level(logging.INFO, "motifstat"):
        (row,) = motifstat.spacing(
            f"word:{PARTNER}", on_either_strand(random, copies + around(random, 300)), anchor=f"word:{ANCHOR}"
        )
    assert row["qvalue"] > 0.05
    assert divergence > 0.2 or "39 of them dropped as copies" in caplog.text


def test_pieces_of_a_repeat_count_once_beside_whole_copies(random):
    """The pieces have only 16 bases beyond the anchor, which a comparison of pairs would put down to chance."""
    repeat = planted(planted(random_text(random, 160), ANCHOR, 70), PARTNER, 85)
    pieces = [text[:70] + repeat[70:96] + text[96:] for text in random_texts(random, 15, 160)]
    job = {"motifs": f"word:{PARTNER}", "anchor": f"word:{ANCHOR}"}
    copies = [planted(repeat, random_text(random, 8), 0) for _ in range(20)]
    assert motifstat.spacing(sequences=around(random, 300) + pieces, **job)[0]["qvalue"] < 1e-5
    assert motifstat.spacing(sequences=around(random, 300) + copies + pieces, **job)[0]["sequences"] <= 2


def test_a_simple_repeat_is_no_spacing_but_two_sites_in_a_row_are(random, caplog):
    texts = with_partner(around(random, 200, "GTTCCAGCAG"), "CAGCAGCAT", 80, range(40))
    with caplog.at_level(logging.INFO, "motifstat"):
        (row,) = motifstat.spacing("word:CAGCAT", texts, anchor="word:GTTCCAGCAG")
    assert row["qvalue"] > 0.05 and "dropped because the site runs on into a simple repeat" in caplog.text
    (row,) = motifstat.spacing("word:TGTCTC", with_partner(around(random, 200, "TGTCTC"), "TGTCTC", 76, range(40)))
    assert place(row) == ("downstream", "same", 0) and row["qvalue"] < 1e-10


def test_one_more_copy_of_a_half_site_is_no_simple_repeat(random):
    texts = with_partner(around(random, 200, "TCAAGGTCA"), "AGGTCA", 79, range(40))
    (row,) = motifstat.spacing("word:AGGTCA", texts, anchor="word:TCAAGGTCA")
    assert place(row) == ("downstream", "same", 0) and row["qvalue"] < 1e-10


def test_a_reading_frame_is_no_spacing_but_a_gap_within_one_is(random):
    texts = [planted(text, PARTNER, 80 + 3 * int(random.integers(0, 24))) for text in around(random, 1_500)]
    job = {"motifs": f"word:{PARTNER}", "anchor": f"word:{ANCHOR}"}
    assert motifstat.spacing(sequences=texts, **job)[0]["qvalue"] > 0.05
    (row,) = motifstat.spacing(sequences=texts + with_partner(around(random, 100), PARTNER, 101, range(100)), **job)
    assert place(row) == ("downstream", "same", 21) and row["qvalue"] < 1e-10


def test_pvalues_are_calibrated_where_a_partner_crowds_the_anchor(random):
    library = {str(number): pwm(random_text(random, 5)) for number in range(40)}
    pvalues = []
    for _ in range(8):
        texts = around(random, 800)
        for number, text in enumerate(texts):
            word = "".join("ACGT"[base] for base in library[str(number % 4)].argmax(axis=1))
            texts[number] = planted(text, word, 80 + min(int(abs(random.normal(0, 25))), 70))
        pvalues += [row["pvalue"] for row in motifstat.spacing(library, texts, anchor=f"word:{ANCHOR}")]
    assert 0.02 < np.mean(np.array(pvalues) <= 0.2) <= 0.2 and min(pvalues) > 1e-4


def test_a_spacing_that_the_controls_have_too_is_not_called(random, caplog):
    def composites(count, fraction):
        return on_either_strand(random, with_partner(around(random, count), PARTNER, 85, range(int(fraction * count))))

    def log10_pvalue(control):
        return motifstat.spacing(pwm(PARTNER), texts, anchor=pwm(ANCHOR), control=control)[0]["log10_pvalue"]

    texts = composites(300, 0.15)
    alone = log10_pvalue(None)
    assert alone < -30 and log10_pvalue(composites(3_000, 0.15)) > -1
    assert log10_pvalue(composites(3_000, 0)) < 0.6 * alone
    assert log10_pvalue(random_texts(random, 50, 160, [0.5, 0, 0, 0.5])) == alone and "too few" in caplog.text


def test_the_default_anchor_is_the_most_enriched_motif(random):
    texts = with_partner(around(random, 100), PARTNER, 90, range(30))
    rows = motifstat.spacing([f"word:{PARTNER}", f"word:{ANCHOR}"], texts, background=0.4)
    assert (rows[0]["anchor"], rows[0]["motif"], rows[0]["gap"]) == (ANCHOR, PARTNER, 10)


def test_threads_and_back_ends_agree(random, backend):
    job = ("jaspar:insects", with_partner(around(random, 200), "TAATCC", 90, range(50)))
    rows = motifstat.spacing(*job, anchor=f"word:{ANCHOR}")
    assert rows == motifstat.spacing(*job, anchor=f"word:{ANCHOR}", threads=2) and rows[0]["qvalue"] < 1e-20


def test_refusals(random):
    texts = around(random, 7) + random_texts(random, 20, 100)
    with pytest.raises(motifstat.MotifstatError, match=r"site in 7 of 27 sequences.*needs 10; loosen.*-p 0.0005"):
        motifstat.spacing("jaspar:bcd", texts, anchor=pwm(ANCHOR), site_pvalue=1e-6)
    with pytest.raises(motifstat.MotifstatError, match=r"site in 0 of 27.*loosen"):
        motifstat.spacing("jaspar:bcd", texts, anchor=pwm(ANCHOR), score=99)
    with pytest.raises(motifstat.MotifstatError, match="allow a mismatch"):
        motifstat.spacing("jaspar:bcd", texts, anchor=f"word:{ANCHOR}")
    with pytest.raises(motifstat.MotifstatError, match="most of its sites lie in repeats"):
        motifstat.spacing("jaspar:bcd", around(random, 30, "CAG" * 9), anchor="word:CAGCAGCAG")
    with pytest.raises(motifstat.UsageError, match="must be one motif"):
        motifstat.spacing("jaspar:bcd", texts, anchor="jaspar:insects")
