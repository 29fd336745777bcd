"""The scanner against a naive one and against Biopython."""

import numpy as np
import pandas as pd
import pytest
from Bio import SeqIO, motifs
from oracles import Chain, WeightMatrix, Words, close, motif_options, random_text, reverse_complement, sites, words
from scipy import stats

import motifstat
from motifstat.commands.sites.scan import steps as scan
from motifstat.engine.sites import dense, search
from motifstat.io import source


def found(rows):
    return [tuple(row[key] for key in ("sequence", "start", "end", "motif", "strand", "score", "site")) for row in rows]


def naive(chosen, texts, both=True):
    names = [motif.specification.removeprefix("word:").split("/")[-1].removesuffix(".pwm") for motif in chosen]
    return [
        (name, start, end, names[number], strand, score, site)
        for name, text in texts.items()
        for start, end, number, strand, score, site in sorted(
            (*hit[:2], number, *hit[2:]) for number, motif in enumerate(chosen) for hit in sites(motif, text, both)
        )
    ]


@pytest.fixture
def library(tmp_path, random):
    matrices = [WeightMatrix.random(tmp_path, random, width, 0.01, f"m{width}") for width in (1, 4, 9, 10, 11, 16, 35)]
    return [*matrices, *map(Words, ["ACGT", "TTGA~1-N2:4-TAT~1", "AAC,ACAAC,MAC", "C-N20-GGG"])]


@pytest.mark.parametrize("seeded", [False, True])
@pytest.mark.parametrize("threads", [1, 2])
def test_matches_a_naive_scanner_across_borders(tmp_path, random, library, backend, monkeypatch, seeded, threads):
    monkeypatch.setattr(source, "BLOCK_SIZE", 97)
    monkeypatch.setattr(scan, "_ROWS_AT_ONCE", 1)
    monkeypatch.setattr(search, "_SEEDED_BASES", 0 if seeded else 1e9)
    monkeypatch.setattr(search, "_SEEDING", {name: (0, most) for name, (_, most) in search._SEEDING.items()})
    texts = {f"s{n}": random_text(random, n, "ACGTacgt" * 10 + "NR") for n in (700, 0, 1, 34, 35, 63, 64, 400)}
    path = tmp_path / "texts.fa"
    path.write_text("".join(f">{name} words\n{text[:50]}\n{text[50:]}\n" for name, text in texts.items()))
    assert found(motifstat.scan(sequences=path, threads=threads, **motif_options(*library))) == naive(library, texts)


def test_seeds_and_filter_agree_across_tiles(data, backend, monkeypatch):
    text = str(SeqIO.read(data / "eve_locus.fa", "fasta").seq)
    filtered = motifstat.scan("jaspar:fungi", text)
    monkeypatch.setattr(search, "_SEEDED_BASES", 0)
    for stride in (8_185, 8_192, 20_000):
        monkeypatch.setattr(search.kernels, "MOST_STARTS", stride)
        assert motifstat.scan("jaspar:fungi", text) == filtered
    assert len(filtered) > 300


def test_a_deficit_too_large_for_its_seed_is_still_exact():
    """Among 70,000 PWMs, a seed has room for deficits below 32,768."""
    count, deficits = 70_000, np.array([[0, 40_000, 50_000, 50_000]] + [[0, 50_000, 50_000, 50_000]] * 9, np.int32)
    bounds, slacks = 10 * np.arange(count + 1), np.full(count, 40_000)
    searcher = search.kernels.Searcher(np.tile(deficits, (count, 1)), bounds, slacks, 0 * slacks, 10, 0)
    keys = searcher.search(np.array([1] + [0] * 9, np.uint8), 1)
    assert (keys & 0xFFFFFF).tolist() == [40_000] * count


def test_matches_biopython(data):
    record = SeqIO.read(data / "eve_locus.fa", "fasta")
    motif = motifs.create(["TAATCCC", "TAATCCT", "TAATCTC", "TAAGCCG", "TAATCCC"])
    weights = motif.counts.normalize(pseudocounts=0.25).log_odds()
    wanted = sorted((at % len(record), "+-"[int(at < 0)], score) for at, score in weights.search(record.seq.upper(), 6))
    rows = motifstat.scan(motif, record, score=6)
    assert [(row["start"], row["strand"]) for row in rows] == [hit[:2] for hit in wanted]
    assert [row["score"] for row in rows] == pytest.approx([hit[2] for hit in wanted], abs=0.0036)
    assert len(rows) > 20


def test_the_reverse_complement_has_mirrored_sites(random):
    text = random_text(random, 3_000)
    options = {"background": [0.4, 0.1, 0.2, 0.3], "site_pvalue": 1e-2}
    rows, mirrored = (motifstat.scan("jaspar:MA0139.2", each, **options) for each in (text, reverse_complement(text)))
    assert len(rows) > 20
    assert sorted((row["start"], row["strand"] == "+", row["score"], row["pvalue"]) for row in rows) == sorted(
        (len(text) - row["end"], row["strand"] == "-", row["score"], row["pvalue"]) for row in mirrored
    )


@pytest.mark.parametrize("pattern", [None, "AC~1-N1:2-GT~1"])
def test_site_pvalues_match_enumeration(tmp_path, random, pattern):
    motif, chain = Words(pattern) if pattern else WeightMatrix.random(tmp_path, random, 5), Chain.random(random, 2)
    rows = motifstat.scan(sequences=random_text(random, 60), background=chain.file(tmp_path), **motif_options(motif))
    assert rows
    for row in rows[:12]:
        width = row["end"] - row["start"]
        scores = [[motif.score(turn(word)) for word in words(width)] for turn in (str, reverse_complement)]
        reached = np.array(scores, float) >= row["score"]
        assert row["pvalue"] == close((reached * chain.chances(width)).sum() / 2, 1e-10)


def test_best_keeps_the_first_best_hit_of_each_motif(random, library, monkeypatch):
    monkeypatch.setattr(scan, "_ROWS_AT_ONCE", 1)
    texts = [random_text(random, n) for n in (500, 3, 127, 62, 63, 64, 0, 300)]
    rows = motifstat.scan(sequences=texts, **motif_options(*library))
    best = {}
    for row in sorted(rows, key=lambda row: -row["score"]):
        best.setdefault((row["sequence"], row["motif"]), row)
    assert motifstat.scan(sequences=texts, best=True, **motif_options(*library)) == [
        r for r in rows if r in best.values()
    ]


@pytest.mark.parametrize(
    "options",
    [
        {"site_pvalue": 1},
        {"site_pvalue": 0.01, "strand": "forward"},
        {"depth": 0.3, "evalue": True},
    ],
)
def test_best_at_a_low_cutoff_is_the_best_of_all_hits(random, backend, monkeypatch, options):
    """Such hits are never listed. In a run of G, MA2335.1 lies past the range of the vector code."""
    monkeypatch.setattr(dense, "_TILE", 16)
    monkeypatch.setattr(dense, "_PAIRS_AT_ONCE", 1)
    motifs = ["jaspar:MA2335.1", "jaspar:bcd", "jaspar:MA0139.2", "jaspar:MA0049.1"]
    texts = [random_text(random, n) for n in (1_500, 3, 15, 511, 40, 0, 600)] + ["G" * 40, "N" * 50, "CAN" + "CA" * 300]
    rows = motifstat.scan(motifs, texts, **options)
    best = {}
    for row in sorted(rows, key=lambda row: -row["score"]):
        best.setdefault((row["sequence"], row["motif"]), row)
    monkeypatch.setattr(scan, "are_dense", lambda *_: True)
    assert motifstat.scan(motifs, texts, best=True, **options) == [
        row for row in rows if row is best[row["sequence"], row["motif"]]
    ]


def test_qvalues_count_every_window(random):
    text = random_text(random, 2_000) + "N" + "TAATCC" * 20
    rows = motifstat.scan("jaspar:bcd", text, site_pvalue=0.01, qvalue=True)
    padded = [row["pvalue"] for row in rows] + [1] * (2 * (1_995 + 115) - len(rows))
    assert [row["qvalue"] for row in rows] == close(stats.false_discovery_control(padded)[: len(rows)], 1e-9)


def test_masking_and_the_forward_strand():
    rows = motifstat.scan("word:AAC", "aacAACAaCGTT", mask_lowercase=True, strand="forward")
    assert [(row["start"], row["strand"]) for row in rows] == [(3, "+")]


def test_sites_do_not_depend_on_the_other_sequences(random):
    text = random_text(random, 5_000)
    alone = motifstat.scan("jaspar:bcd", {"a": text}, site_pvalue=1e-3)
    assert alone == motifstat.scan("jaspar:bcd", {"a": text, "b": "GC" * 10_000}, site_pvalue=1e-3) != []


@pytest.mark.parametrize("strand", ["both", "forward"])
def test_evalues_count_every_window_of_known_bases(random, library, strand):
    texts = [random_text(random, n, "ACGT" * 20 + "N") for n in (300, 8, 0, 200)]
    options = {"sequences": texts, "strand": strand, "evalue": True, **motif_options(*library)}
    rows = motifstat.scan(**options)
    windows = [
        sum(
            "N" not in text[at : at + width]
            for width in motif.widths
            for text in texts
            for at in range(len(text) - width + 1)
        )
        for motif in library
    ]
    ids = [row["motif"] for row in motifstat.threshold(**motif_options(*library))]
    tests = dict(zip(ids, np.multiply(windows, 1 + (strand == "both"))))
    assert len({row["motif"] for row in rows}) > 6
    assert [row["evalue"] for row in rows] == close([row["pvalue"] * tests[row["motif"]] for row in rows], 1e-12)
    assert [row for shard in ("1/2", "2/2") for row in motifstat.scan(shard=shard, **options)] == rows
    for row in motifstat.scan(best=True, qvalue=True, **options):
        assert list(row)[-2:] == ["qvalue", "evalue"]
        assert row.pop("qvalue") <= row["evalue"] * (1 + 1e-9)
        assert row in rows


def test_the_count_table_has_a_row_for_every_sequence(random, library, monkeypatch):
    monkeypatch.setattr(scan, "_CELLS_AT_ONCE", 20)
    texts = {f"s{n}": random_text(random, n, "ACGT" * 10 + "N") for n in (300, 0, 1, 40, 120)}
    options = {"sequences": texts, "format": "counts", "threads": 2, **motif_options(*library)}
    wanted = [[name, 0, len(text), *(len(sites(motif, text)) for motif in library)] for name, text in texts.items()]
    assert [list(row.values()) for row in motifstat.scan(**options)] == wanted
    assert [list(row.values())[3:] for row in motifstat.scan(best=True, **options)] == np.minimum(
        [row[3:] for row in wanted], 1
    ).tolist()


def test_pandas_reads_the_count_table_of_regions(run, tmp_path):
    (tmp_path / "a.fa").write_text(">a\nAACAACGTTCCCCC\n")
    (tmp_path / "r.bed").write_text("a\t9\t14\tp\t0\t+\na\t0\t9\tp\t0\t-\na\t0\t9\tq\t0\t+\n")
    (tmp_path / "m.meme").write_text('MEME version 4\nMOTIF "odd\nletter-probability matrix: w= 3\n' + "0 1 0 0\n" * 3)
    motifs = ["-m", "word:AAC", "-m", "m.meme", "--depth", 1, "--strand", "forward"]
    run("scan", *motifs, "--regions", "r.bed", "a.fa", "--format", "counts", "-o", "counts.tsv.gz")
    assert pd.read_table(tmp_path / "counts.tsv.gz").to_dict("list") == {
        "sequence": ["a"] * 3,
        "start": [0, 0, 9],
        "end": [9, 9, 14],
        "AAC": [2, 1, 0],
        '"odd': [0, 0, 3],
        "region": ["q", "p", "p"],
    }


def test_the_count_table_refuses_what_it_cannot_hold(tmp_path):
    with pytest.raises(motifstat.UsageError, match="--evalue does not go with --format counts"):
        motifstat.scan("word:AC", "ACGT", format="counts", evalue=True)
    with pytest.raises(motifstat.MotifstatError, match="column start of its own"):
        motifstat.scan(
            sequences="ACGT", format="counts", **motif_options(WeightMatrix(tmp_path, [[-1, 0, 0, 9]] * 5, 0, "start"))
        )
