"""What we write, we and Biopython read."""

import io
import logging

import numpy as np
import pytest
from Bio import motifs as biopython
from hypothesis import given
from hypothesis import strategies as st

import motifstat
from motifstat.commands.motif_files import motif_file
from motifstat.io.matrices import read_matrices
from motifstat.io.source import Source
from motifstat.model.matrix import Annotation, Matrix

FORMATS = ["meme", "jaspar", "transfac", "homer"]
COUNT = st.integers(0, 10**6) | st.floats(0, 2_000).map(lambda count: round(count, 3))
COLUMNS = st.lists(
    st.lists(COUNT, min_size=4, max_size=4).filter(lambda column: sum(column) > 1.2), min_size=1, max_size=8
)
WORD = st.text(
    st.characters(codec="utf-8", exclude_categories=["Z", "Cc"]) | st.sampled_from("\"'#>/,;:=[]1.Aw"),
    min_size=1,
    max_size=8,
)
AWKWARD = st.sampled_from(["MOTIF", "A", "12", "7.5", "w=3", "//", "P0", "XX", "ACGTA", "nsites=", "log-odds"])
NAMES = st.tuples(WORD | AWKWARD, st.lists(WORD | AWKWARD, min_size=1, max_size=3).map(" ".join))


@given(library=st.lists(st.tuples(NAMES, COLUMNS), min_size=1, max_size=3), format_name=st.sampled_from(FORMATS))
def test_every_writer_round_trips(caplog, library, format_name):
    matrices = [Matrix(*names, np.array(columns, float)) for names, columns in library]
    caplog.clear()
    with caplog.at_level(logging.WARNING):
        text = motif_file(matrices, format_name)
    read = read_matrices(Source("file", text.encode()))
    assert len(read) == len(matrices)
    for before, after in zip(matrices, read):
        assert after.observed == pytest.approx(before.observed, abs=3e-6)
        assert format_name in ("meme", "homer") or after.values == pytest.approx(before.values, abs=1e-6)
        assert (after.id, after.name) == (before.id, before.name) or "ids or names are changed" in caplog.text
    caplog.clear()
    again = read_matrices(Source("file", motif_file(read, format_name).encode()))
    assert [(each.id, each.name) for each in again] == [(each.id, each.name) for each in read] and not caplog.text


@pytest.mark.parametrize(
    ("format_name", "theirs"),
    [("meme", "minimal"), ("jaspar", "jaspar"), ("transfac", "transfac"), ("homer", "pfm-four-columns")],
)
def test_biopython_reads_what_we_write(tmp_path, format_name, theirs):
    rows = motifstat.motifs("jaspar:insects", save=tmp_path / f"all.{format_name}")
    read = list(biopython.parse(io.StringIO((tmp_path / f"all.{format_name}").read_text()), theirs))
    assert len(read) == len(rows) > 100
    for row, motif in zip(rows, read):
        counts = np.array([motif.counts[base] for base in "ACGT"]).T
        # From MEME's format it makes whole counts.
        assert counts / counts.sum(axis=1, keepdims=True) == pytest.approx(
            row["matrix"].source.observed, abs=1.5 / row["sites"] if theirs == "minimal" else 1e-5
        )
        assert row["motif"] in str(motif["AC"] if theirs == "transfac" else getattr(motif, "matrix_id", motif.name))


def test_transfac_keeps_the_family_class_and_species(tmp_path):
    rows = motifstat.motifs("jaspar:vertebrates", select=["FOS*", "Spi1"], save=tmp_path / "a.transfac")
    assert motifstat.motifs(tmp_path / "a.transfac") == rows
    assert rows[0]["matrix"].source.annotation == Annotation(
        "Ets-related", "Tryptophan cluster factors", ("Mus musculus",)
    )


def test_homers_threshold_has_the_site_pvalue_asked_for(tmp_path):
    motifstat.motifs("jaspar:MA0139.2", save=tmp_path / "a.motif", site_pvalue=1e-5)
    (row,) = motifstat.threshold(tmp_path / "a.motif", file_cutoffs=True)
    assert (row["name"], row["site_pvalue"]) == ("CTCF", pytest.approx(1e-5, rel=0.02))
