"""`motifs`, and the ways to give a PWM in Python."""

import itertools
import json
import logging

import numpy as np
import pandas as pd
import pytest

import motifstat

COUNTS = np.array([[8, 1, 1, 0], [0, 10, 0, 0], [3, 3, 2, 2], [0, 0, 9, 1], [2, 3, 2, 3]])


def test_species_go_by_any_name_and_the_rest_are_counted(caplog):
    with caplog.at_level(logging.INFO):
        found = [
            motifstat.motifs("jaspar:vertebrates", select="[CS][TP]*", species=name)
            for name in ("Human", 9606, "homo_sapiens", "H. sapiens")
        ]
    assert all(each == found[0] for each in found)
    everything = motifstat.motifs("jaspar:vertebrates", select="[CS][TP]*")
    assert found[0] == [row for row in everything if "Homo sapiens" in row["species"]]
    assert f"left out {len(everything) - len(found[0])} motifs" in caplog.text and "Mus musculus" in caplog.text
    with pytest.raises(motifstat.MotifstatError, match="they are from Homo sapiens"):
        motifstat.threshold("jaspar:vertebrates", species="humna")
    with pytest.raises(motifstat.MotifstatError, match="do not say which species"):
        motifstat.motifs("word:ACGT", species="human")


@pytest.mark.parametrize(
    ("text", "sites"),
    [
        (json.dumps({"matrix_id": "M", "family": ["Ets"], "species": [{"tax_id": 9606, "name": "Homo sapiens"}], "pfm": dict(zip("ACGT", COUNTS.T.tolist()))}), 10),
        (json.dumps({"name": "M", "masterlist_info": {"tfclass_family": "Ets", "species": {"HUMAN": {}}}, "pcm": COUNTS.tolist()}), 10),
        ("Motif\tM\nFamily\tEts\nSpecies\tHomo_sapiens\nPos\tA\tC\tG\tT\n" + "".join(f"{n}\t{a}\t{c}\t{g}\t{t}\n" for n, (a, c, g, t) in enumerate(COUNTS / 10, 1)), None),
        ("---\nname: M\nfamily: Ets\norganism: Homo sapiens\nalphabet: DNA\ntype: PPM\nnsites: 40.0\nbkg:\n  A: 0.25\nmotif:\n" + "".join(f"- {a} {c} {g} {t}\n" for a, c, g, t in COUNTS / 10) + "multifreq:\n  '2':\n  - 1 2 3 4\n", 40),
    ],
)  # fmt: skip
def test_files_keep_what_they_say_of_the_factor(tmp_path, text, sites):
    (tmp_path / "m").write_text(text)
    (row,) = motifstat.motifs(tmp_path / "m")
    assert [row[key] for key in ("motif", "consensus", "sites", "family", "species")] == [
        "M",
        "ACAGC",
        sites,
        "Ets",
        ["Homo sapiens"],
    ]


def test_a_patterns_frequencies_are_those_of_its_words():
    words = [
        "".join(word)
        for word in itertools.product("ACGT", repeat=4)
        if sum(map(str.__ne__, word, "TGAC")) <= 1 or word[:3] == tuple("AAA")
    ]
    wanted = [[np.mean([word[at] == base for word in words]) for base in "ACGT"] for at in range(4)]
    assert motifstat.motifs("word:TGAC~1,AAAN")[0]["matrix"].source.observed == pytest.approx(np.array(wanted))


def test_log_odds_become_their_frequencies():
    frequencies = (COUNTS + 1) / 14
    for logarithm in (np.log, np.log2):
        assert motifstat.motifs(logarithm(4 * frequencies))[0]["matrix"].source.observed == pytest.approx(
            frequencies, abs=1e-6
        )


def test_trimming_takes_columns_from_the_ends_only(caplog):
    assert motifstat.motifs(COUNTS, trim=0.5)[0]["consensus"] == "ACAG"
    assert [row["motif"] for row in motifstat.motifs({"a": COUNTS, "flat": COUNTS[[2, 4]]}, trim=0.5)] == ["a"]
    assert "leaves nothing of 1 motif (flat)" in caplog.text


@pytest.mark.parametrize("most", [0.5, 0.8])
def test_kept_motifs_are_unlike_and_stand_for_all_the_others(most):
    kept, every = motifstat.motifs("jaspar:insects", max_similarity=most), motifstat.motifs("jaspar:insects")
    assert max(row["similarity"] for row in motifstat.compare(kept, most=1)) < most
    nearest = motifstat.compare(every, kept, most=1)
    assert min(row["similarity"] for row in nearest) >= most
    assert {(member, row["motif"]) for row in kept for member in [row["motif"], *row["members"]]} == {
        (row["query"], row["motif"]) for row in nearest
    }


def test_a_pwm_may_be_an_array_a_frame_or_a_row():
    frame = pd.DataFrame(COUNTS, columns=list("ACGT"))
    rows = motifstat.motifs(COUNTS)
    found = [
        motifstat.scan(each, "TTACAGCAA", site_pvalue=0.01)
        for each in (COUNTS, COUNTS.T, frame[list("TGCA")], frame.T, rows, rows[0])
    ]
    assert found[0] and all(each == found[0] for each in found)
    assert list(rows.to_frame().columns) == [*rows.columns, "matrix"] == list(rows[0])
    assert motifstat.scan(COUNTS, "NNNN", site_pvalue=0.01).to_frame().shape == (0, 9)


def test_the_suffix_chooses_between_a_table_and_pwms(run, tmp_path):
    run("motifs", "-m", "jaspar:bcd", "-o", "a.meme.gz", "--plot", "a.svg")
    assert run("motifs", "-m", "a.meme.gz").stdout.splitlines()[1].startswith("MA0212.1\tbcd\t6\tTAATCC")
    assert run("motifs", "-m", "jaspar:bcd", "--format", "jaspar").stdout.startswith(">MA0212.1 bcd\nA [")
    assert "bcd (MA0212.1)" in (tmp_path / "a.svg").read_text()
    assert "will hold a table" in run("threshold", "-m", "jaspar:bcd", "-o", "b.meme").stderr
