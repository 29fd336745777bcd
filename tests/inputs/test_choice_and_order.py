"""The choice among motifs, and results that do not depend on the order of records or motifs."""

import logging

import pytest
from oracles import planted, random_text

import motifstat


def names(**options):
    return {row["name"] for row in motifstat.motifs("jaspar:vertebrates", **options)}


def test_expressed_needs_all_the_factors_in_any_case(tmp_path):
    (tmp_path / "genes").write_text("id,symbol,tpm\n" + "E1,ALB,9\n" * 300 + "E2,gata1,5\nE3,SPI1,2\nE4,FOS,1\n")
    assert names(expressed=tmp_path / "genes") == {"GATA1", "Spi1", "FOS"}
    assert names(expressed=["GATA1", "TAL1"]) == {"GATA1", "GATA1::TAL1"}
    with pytest.raises(motifstat.MotifstatError, match="names none of the factors"):
        names(expressed=["ENSG00000102145"])


def test_select_names_the_dimers_that_it_passes_over(caplog):
    with caplog.at_level(logging.INFO):
        assert names(select="GATA1") == {"GATA1"}
    assert "add --select 'GATA1::*' to keep GATA1::TAL1" in caplog.text


def test_the_anchor_is_the_namesake_in_the_partners_group(random):
    sequences = [planted(random_text(random, 100), "AGATAAGA", 40) for _ in range(30)]
    (row,) = motifstat.spacing("jaspar:KLF1", sequences, anchor="jaspar:GATA1")
    assert row["anchor"].startswith("MA0035.")


def shuffled(random, records):
    return {name: records[name] for name in random.permutation(list(records)).tolist()}


@pytest.mark.parametrize("control", ["shuffle", "peaks", "genome"])
def test_the_order_of_records_and_of_motifs_changes_nothing(random, control):
    peaks = {
        f"p{n}": planted(random_text(random, 90 + n % 20), "CACGTGAC"[: 8 * (n % 2)], 30 + n % 9) for n in range(60)
    }
    others = {f"o{n}": random_text(random, 100 if control == "peaks" else 5_000) for n in range(300)}
    motifs = ["jaspar:PHO4", "jaspar:CBF1", "jaspar:TYE7", "jaspar:GAL4", "jaspar:REB1"]

    def results(peaks, others, motifs):
        given = {"control": "shuffle" if control == "shuffle" else others}
        pooled = motifstat.pvalue(motifs, peaks, pool=True, method="shuffle")
        return [
            motifstat.enrich(motifs, peaks, **given),
            motifstat.discover(peaks, most=2, **given),
            {row["motif"]: round(row["log10_pvalue"], 6) for row in pooled},
        ]

    assert results(peaks, others, motifs) == results(shuffled(random, peaks), shuffled(random, others), motifs[::-1])


def test_the_motifs_that_stand_for_others_do_not_depend_on_the_order():
    library = motifstat.motifs("jaspar:fungi")
    forwards, backwards = (
        {row["motif"]: set(row["members"] or []) for row in motifstat.motifs(each, max_similarity=0.7)}
        for each in (library, library[::-1])
    )
    assert forwards == backwards and len(forwards) < len(library)
