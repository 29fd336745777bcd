"""`activity`: its scores against a dense calculation, its tests in simulated counts, and every format."""

import gzip
import sys

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from oracles import close, pieces_of, planted, random_text, reverse_complement, words
from scipy import io, sparse, stats

import motifstat
from motifstat import MotifstatError, UsageError
from motifstat.engine.activity.deviations import Deviations
from motifstat.engine.activity.significance import log_welch_pvalues
from motifstat.model.read_counts import ReadCounts

GATA, AP1, CTCF = "jaspar:MA0036.4", "jaspar:MA0099.4", "jaspar:MA0139.2"
WIDTH = 120


def varied_texts(random, count, width=WIDTH):
    shares = random.uniform(0.15, 0.35, count)
    return ["".join(random.choice(list("ACGT"), width, p=[0.5 - gc, gc, gc, 0.5 - gc])) for gc in shares]


def gc_of(texts):
    return np.array([(text.count("C") + text.count("G")) / len(text) for text in texts])


def simulated(random, texts, samples, depth, dispersion=0.0, effects=1):
    """Counts by sample and region, in which each sample has a depth and a GC bias of its own."""
    means = (
        random.lognormal(0, 0.8, len(texts)) * np.exp(np.outer(random.normal(0, 1.5, samples), gc_of(texts))) * effects
    )
    means *= depth * random.lognormal(0, 0.4, (samples, 1)) / means.mean(axis=1, keepdims=True)
    return random.poisson(means * random.gamma(1 / dispersion, dispersion, means.shape) if dispersion else means)


def dense_z_values(counts, texts, scores):
    """The definition in docs/methods.md, with every matrix written out."""
    fractions = counts.sum(axis=0) / counts.sum()
    expected = np.outer(counts.sum(axis=1), fractions)
    dispersion = max(np.median((((counts - expected) ** 2).sum(0) - expected.sum(0)) / (expected**2).sum(0)), 0)
    damping = 1 / (1 + dispersion * expected.mean(axis=0))
    pairs = np.array(
        [
            [sum(text.startswith((word, reverse_complement(word)), at) for at in range(len(text))) for word in words(2)]
            for text in texts
        ]
    )
    terms = np.column_stack(
        [
            gc_of(texts),
            np.log(fractions),
            np.log([len(text) for text in texts]),
            np.sqrt(pairs / [[len(text) - 1] for text in texts]),
        ]
    )
    roots = np.sqrt(fractions * damping)[:, None]
    design = roots * np.column_stack([np.ones(len(texts)), terms])
    sides = [roots * scores.T, ((counts - expected) * damping).T / roots]
    ours, theirs = (each - design @ np.linalg.lstsq(design, each)[0] for each in sides)
    correlations = (theirs / np.linalg.norm(theirs, axis=0)).T @ (ours / np.linalg.norm(ours, axis=0))
    return correlations * np.sqrt(len(texts) - np.linalg.matrix_rank(design)), dispersion


@pytest.mark.parametrize(("depth", "dispersion"), [(0.2, 0), (3_000, 0.1)])
def test_scores_agree_with_a_dense_calculation(random, backend, depth, dispersion):
    texts = [text[: random.integers(60, WIDTH)] for text in varied_texts(random, 300)]
    counts = simulated(random, texts, 60, depth, dispersion)
    counts[0] += 1
    levels = random.integers(0, 64, (5, len(texts))).astype(np.uint8)
    deviations = Deviations(ReadCounts.of(counts), np.arange(len(texts)), pieces_of(texts), True)
    expected, fitted = dense_z_values(counts, texts, levels)
    assert deviations.dispersion == close(fitted, 1e-6)
    assert deviations.z_values(levels) == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(("samples", "depth", "dispersion"), [(400, 0.05, 0), (40, 100, 0.1)])
def test_without_a_signal_scores_are_standard_and_nothing_is_called(random, samples, depth, dispersion):
    texts = varied_texts(random, 3_200)
    counts, table = (
        simulated(random, texts, samples, depth, dispersion),
        [(f"s{n}", "abcd"[n % 4]) for n in range(samples)],
    )
    rows = motifstat.activity("jaspar:fungi", texts, counts=counts, sample_table=table, by=2)
    assert rows.scores.to_numpy().std() == pytest.approx(1, abs=0.06)
    frame = rows.to_frame()
    assert frame.qvalue.min() > 0.05 and 0.02 < (frame.region_pvalue <= 0.05).mean() < 0.09


@pytest.fixture
def cells(random):
    """Regions with a GATA site open in the cells of set a, and those with one of AP-1 in set b."""
    texts, effects = varied_texts(random, 1_000), np.ones((150, 1_000))
    texts[:100] = [planted(text, "CTTATCT", 50) for text in texts[:100]]
    texts[100:200] = [planted(text, "ATGACTCAT", 50) for text in texts[100:200]]
    effects[:50, :100] = effects[50:100, 100:200] = 2.5
    table = pd.DataFrame({"cell": [f"c{number}" for number in range(150)], "type": np.repeat(list("abc"), 50)})
    return {
        "sequences": texts,
        "counts": sparse.csr_array(simulated(random, texts, 150, 0.3, 0, effects)),
        "sample_table": table,
    }


def test_a_planted_activity_is_found_in_the_right_cells(cells):
    rows = motifstat.activity([GATA, "jaspar:MA0037.5", AP1, "jaspar:MA0476.2", CTCF], by="type", **cells)
    frame, scores = rows.to_frame(), rows.scores
    assert stats.mannwhitneyu(scores["MA0036.4"][:50], scores["MA0036.4"][50:]).statistic / (50 * 100) > 0.98
    called = frame[frame.qvalue <= 0.05]
    assert set(zip(called.set, called.motif)) == {
        ("a", "MA0036.4"),
        ("a", "MA0037.5"),
        ("b", "MA0099.4"),
        ("b", "MA0476.2"),
    }
    assert called.groupby("set").group.nunique().tolist() == [1, 1] and called["rank"].tolist() == [1, 2, 1, 2]
    for row in rows:
        inside = scores[row["motif"]][(cells["sample_table"].type == row["set"]).to_numpy()].astype(float)
        outside = scores[row["motif"]].drop(inside.index).astype(float)
        assert row["activity"] == close(inside.mean() - outside.mean(), 1e-6)
        assert row["sample_pvalue"] == close(
            stats.ttest_ind(inside, outside, equal_var=False, alternative="greater").pvalue, 1e-5
        )
        assert row["pvalue"] == max(row["sample_pvalue"], row["region_pvalue"])
    less = motifstat.activity([GATA, AP1], by="type", depleted=True, distinct=True, **cells)
    assert {(row["set"], row["motif"]) for row in less} >= {("a", "MA0099.4"), ("c", "MA0036.4")}
    variable = motifstat.activity([CTCF, GATA, "jaspar:MA0037.5"], **cells)
    assert [row["group"] for row in variable] == [variable[0]["motif"]] * 2 + ["MA0139.2"]
    assert variable[0]["variability"] == close(variable.scores[variable[0]["motif"]].std(), 1e-5)


def test_two_signals_of_one_set_lead_two_groups(cells):
    cells["sample_table"] = cells["sample_table"].replace("b", "a")
    rows = motifstat.activity([GATA, AP1, "jaspar:MA0476.2", "word:GACTC"], by="type", **cells)
    groups = {row["motif"]: row["group"] for row in rows if row["set"] == "a"}
    assert (
        groups["MA0036.4"] == "MA0036.4" and groups["GACTC"] == groups["MA0099.4"] == groups["MA0476.2"] != "MA0036.4"
    )


def test_one_sample_outside_is_taken_to_vary_as_those_inside(random):
    inside, outside = random.normal(1, 1, (4, 6)), random.normal(size=(1, 6))
    expected = stats.ttest_ind(inside, outside, alternative="greater").pvalue
    assert np.exp(log_welch_pvalues(inside, outside)) == close(expected, 1e-8)


class Study:
    """The same counts, to be written in any format."""

    def __init__(self, random, folder):
        self.folder, self.samples = folder, [f"AAC{number}-1" for number in range(7)]
        self.genome = {"chr1": random_text(random, 8_000)}
        self.places = [("chr1", start, start + 90) for start in random.permutation(60) * 100 + 1_000]
        self.ids = [f"{name}:{start}-{end}" for name, start, end in self.places]
        self.counts = random.poisson(random.uniform(0.5, 9, 60), (7, 60))
        self.counts[0] += 1_000
        self.table = pd.DataFrame({"sample": self.samples, "kind": list("aaabbbb")})
        self.expected = self.scores(self.counts, regions=self.places)

    def rows(self, counts, **options):
        return motifstat.activity([GATA, "word:ACGT"], self.genome, counts=counts, **options)

    def scores(self, counts, **options):
        return self.rows(counts, **options).scores

    def write(self, name, rows, separator="\t"):
        (path := self.folder / name).parent.mkdir(exist_ok=True)
        text = "".join(separator.join(map(str, row)) + "\n" for row in rows).encode()
        path.write_bytes(gzip.compress(text) if name.endswith(".gz") else text)
        return path

    def table_with(self, titles, cells, separator="\t"):
        rows = [[*cells(number, *place), *row] for number, (place, row) in enumerate(zip(self.places, self.counts.T))]
        return self.write("counts.txt", [[*titles, *self.samples], *rows] if titles is not None else rows, separator)

    def market(self, name, matrix):
        (self.folder / name).parent.mkdir(exist_ok=True)
        io.mmwrite(self.folder / name, sparse.coo_array(matrix))
        return self.folder / name

    def with_genes(self):
        return (
            np.hstack([np.full((7, 2), 50), self.counts]),
            ["G1", "RP11-34-13", *self.ids],
            ["Gene Expression"] * 2 + ["Peaks"] * 60,
        )

    def anndata(self, matrix=None, **parts):
        parts = {"obs": self.table.set_index("sample").astype("category"), "var": pd.DataFrame(index=self.ids)} | parts
        return anndata.AnnData(self.counts if matrix is None else matrix, **parts)

    def h5ad(self, *matrix, **parts):
        self.anndata(*matrix, **parts).write_h5ad(self.folder / "a.h5ad")
        return self.folder / "a.h5ad"

    def atac_folder(self):
        self.write("atac/peaks.bed", self.places)
        self.write("atac/barcodes.tsv", zip(self.samples))
        return self.market("atac/matrix.mtx", self.counts.T).parent

    def multiome_folder(self):
        counts, ids, types = self.with_genes()
        self.write("arc/GSM1_features.tsv.gz", zip(ids, ids, types))
        self.write("arc/GSM1_barcodes.tsv.gz", zip(self.samples))
        return self.market("arc/GSM1_matrix.mtx", counts.T).parent

    def multiome_h5(self):
        counts, ids, types = self.with_genes()
        matrix = sparse.csc_array(counts.T)
        with h5py.File(self.folder / "a.h5", "w") as file:
            for key, texts in ("barcodes", self.samples), ("features/id", ids), ("features/feature_type", types):
                file[f"matrix/{key}"] = np.array(texts, "S")
            for key in ("data", "indices", "indptr", "shape"):
                file[f"matrix/{key}"] = np.array(getattr(matrix, key), np.int64)
        return self.folder / "a.h5"


@pytest.fixture
def study(random, tmp_path):
    return Study(random, tmp_path)


NAMED = {
    "featureCounts": lambda s: s.table_with(["Geneid", "Chr", "Start", "End", "Strand", "Length"], lambda n, c, a, b: [n, c, a + 1, b, "+", b - a]),
    "DiffBind": lambda s: s.table_with(["seqnames", "start", "end", "width", "strand", "Conc", "Fold", "p.value", "FDR"], lambda n, c, a, b: [c, a + 1, b, b - a, "*", 5.1, -2, 0.1, 0.2], ","),
    "row numbers and a statistic": lambda s: s.table_with(["X", "seqnames", "start", "end", "F"], lambda n, c, a, b: [n + 1, c, a + 1, b, 0.37 * (n % 7) + 0.1], ","),
    "titled BED": lambda s: s.table_with(["chrom", "start", "end"], lambda n, *place: place),
    "row names from R": lambda s: s.table_with([], lambda n, c, a, b: [f"{c}-{a + 1}-{b}"], " "),
    "thousands": lambda s: s.write("c.csv", [["", *s.samples], *([id, *(f"{n:,}".replace(",", ".") for n in row)] for id, row in zip(s.ids, s.counts.T))], ";"),
    "ATAC folder": Study.atac_folder,
    "Multiome folder": Study.multiome_folder,
    "Multiome h5": Study.multiome_h5,
    "dense h5ad": Study.h5ad,
    "CSR h5ad": lambda s: s.h5ad(sparse.csr_matrix(s.counts.astype(np.float32))),
    "CSC h5ad": lambda s: s.h5ad(sparse.csc_matrix(s.counts)),
    "a layer": lambda s: s.h5ad(np.log1p(s.counts), layers={"counts": sparse.csr_matrix(s.counts)}),
    "columns of var": lambda s: s.h5ad(var=pd.DataFrame(s.places, [f"p{n}" for n in range(60)], ["chrom", "chromStart", "chromEnd"])),
    "genes in var": lambda s: s.h5ad(s.with_genes()[0], var=pd.DataFrame({"feature_types": s.with_genes()[2]}, s.with_genes()[1])),
    "genes with columns of var": lambda s: s.h5ad(s.with_genes()[0], var=pd.DataFrame([*s.places[:2], *s.places], [f"p{n}" for n in range(62)], ["chrom", "start", "end"]).assign(modality=s.with_genes()[2])),
    "AnnData": lambda s: s.anndata(sparse.csr_matrix(s.counts)),
    "backed AnnData": lambda s: anndata.read_h5ad(s.h5ad(sparse.csr_matrix(s.counts)), backed="r"),
    "frame by region": lambda s: pd.DataFrame(s.counts.T, s.ids, s.samples),
    "frame by sample": lambda s: pd.DataFrame(s.counts, s.samples, s.ids),
    "frame with coordinates": lambda s: pd.DataFrame(s.places, columns=["chrom", "start", "end"]).assign(**dict(zip(s.samples, s.counts))),
}  # fmt: skip


@pytest.mark.parametrize("form", NAMED)
def test_every_format_gives_the_same_scores_and_names(study, form):
    rows = study.rows(NAMED[form](study), sample_table=study.table[::-1], by="kind")
    assert rows.scores.to_numpy() == pytest.approx(study.expected.to_numpy(), abs=1e-3)
    assert rows.scores.index.tolist() == study.samples
    activity = study.expected["ACGT"][:3].mean() - study.expected["ACGT"][3:].mean()
    assert next(row for row in rows if row["motif"] == "ACGT")["activity"] == pytest.approx(activity, abs=1e-3)


@pytest.mark.parametrize("before", [[], ["name"], ["name", 0, "+"], ["name", 0, ".", 4.5, -1, 2.5, 45]])
def test_the_counts_of_multicov_follow_the_columns_of_bed(study, before):
    scores = study.scores(study.table_with(None, lambda _, *place: [*place, *before]))
    assert scores.to_numpy() == pytest.approx(study.expected.to_numpy(), abs=1e-3)


def test_the_sample_table_settles_multicovs_columns_or_is_refused(study):
    for before in ["name", 500], ["name", 0, ".", 4.5, 3.5, 2.5]:  # BED5, broadPeak
        counts = study.table_with(None, lambda _, *place, before=before: [*place, *before])
        scores = study.scores(counts, sample_table=study.table)
        assert scores.to_numpy() == pytest.approx(study.expected.to_numpy(), abs=1e-3)
    with pytest.raises(motifstat.MotifstatError, match=r"it has 6 rows, but .* has 7 samples"):
        study.rows(study.table_with(None, lambda _, *place: place), sample_table=study.table[:6])


def test_logarithms_with_three_decimals_are_not_taken_for_thousands(study):
    study.counts = np.char.mod("%.3f", np.log2(study.counts + 2))
    with pytest.raises(motifstat.MotifstatError, match="could be thousands of reads or could be logarithms"):
        study.rows(study.table_with(["peak"], lambda number, *_: [study.ids[number]]))


def test_rows_with_names_take_their_regions_in_order(study):
    study.samples = [f"conc_{dose}" for dose in range(7)]
    scores = study.scores(study.table_with(["peak"], lambda number, *_: [f"peak{number}"]), regions=study.places)
    assert scores.index.tolist() == study.samples and (scores.to_numpy() == study.expected.to_numpy()).all()


def test_genes_keep_the_regions_near_them(study):
    annotation = study.write("genes.bed", [("chr1", 10, 90, "LEFT", 0, "+"), ("chr1", 7_990, 7_999, "RIGHT", 0, "+")])
    near = [number for number, (_, start, _) in enumerate(study.places) if start < 4_000]
    alone = study.scores(study.counts[:, near], regions=[study.places[number] for number in near])
    assert study.scores(study.counts, regions=study.places, annotation=annotation, genes=["LEFT"]).equals(alone)


@pytest.mark.parametrize("header", [[], [["foo", "bar"]], [["My samples"], ["sample", "kind"]]])
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_matrix_without_names_takes_regions_and_samples_in_order(study, turn, header):
    table = study.write("samples.csv", [*header, *study.table.to_numpy()], ",")
    scores = study.scores(study.market("m.mtx", turn(study.counts)), regions=study.places, sample_table=table, by=2)
    assert scores.index.tolist() == study.samples and (scores.to_numpy() == study.expected.to_numpy()).all()


def test_obs_gives_the_labels_and_the_scores_fit_into_anndata(study, tmp_path):
    data = study.anndata()
    data.obsm["motifs"] = (rows := study.rows(data, by="kind", save=tmp_path / "out.h5ad"))[:1].scores
    data.write_h5ad(tmp_path / "with.h5ad")
    assert rows == study.rows(tmp_path / "with.h5ad", by="Kind") and {row["set"] for row in rows} == {"a", "b"}
    saved = anndata.read_h5ad(tmp_path / "out.h5ad")
    assert (
        saved.to_df().equals(rows.scores)
        and saved.obs.kind.tolist() == list("aaabbbb")
        and saved.var.name.iloc[0] == "GATA2"
    )


def test_unusable_regions_go_with_their_counts_and_empty_samples_get_na(study, tmp_path, caplog):
    study.genome["gap"] = "N" * 200
    ids = ["scaffold:0-90", "gap:0-90", *study.ids, "chr1:0-90"]
    counts = np.vstack([np.column_stack([np.arange(7), np.arange(7), study.counts, np.zeros(7)]), [5, 5, *[0] * 61]])
    scores = study.scores(pd.DataFrame(counts, [*study.samples, "empty"], ids), save=tmp_path / "s.tsv")
    assert scores[:7].to_numpy() == pytest.approx(study.expected.to_numpy(), abs=1e-3)
    saved = pd.read_table(tmp_path / "s.tsv", index_col="sample")
    assert (
        saved.to_numpy() == pytest.approx(scores.to_numpy(), abs=6e-4, nan_ok=True) and saved.loc["empty"].isna().all()
    )
    assert "skipped 1 region" in caplog.text and "no scores for 1 sample" in caplog.text


def test_samples_are_matched_by_name_and_the_rest_counted(study, caplog):
    counts = pd.DataFrame(study.counts.T, study.ids, [f"/data/{name}.sorted.bam" for name in study.samples])
    table = [(name.replace("-", "."), label) for name, label in zip([*study.samples[2:], "gone"], "abbbbb")]
    rows = study.rows(counts, sample_table=table, by=2)
    assert "lacks 2 samples of counts" in caplog.text and "counts lacks 1 sample of" in caplog.text
    assert "a set of one sample has no sample_pvalue (a)" in caplog.text and len(rows.scores) == 7
    assert [row["sample_pvalue"] is None for row in rows] == [True, True, False, False]
    assert rows[0]["pvalue"] == rows[0]["region_pvalue"]


def test_regions_in_another_order_get_a_warning(random, caplog):
    texts = varied_texts(random, 600)
    counts = random.poisson(np.exp(4 * gc_of(texts)), (5, 600))
    motifstat.activity(GATA, texts, counts=counts)
    assert not caplog.text
    motifstat.activity(GATA, texts[::-1], counts=counts)
    assert "in the order of the matrix" in caplog.text


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        (lambda s: s.rows(s.anndata(np.log1p(s.counts))), "small fractions"),
        (lambda s: s.rows(s.anndata(s.counts - 3)), "AAC1-1 has the value -"),
        (lambda s: s.rows(s.anndata(), layer="raw"), "has no raw; its layers"),
        (lambda s: s.rows(s.anndata(), by="type"), "no column type; its columns are 1 kind"),
        (lambda s: s.rows(s.anndata(), regions=s.places), "without regions of its own"),
        (lambda s: s.rows(s.anndata()[:1]), "compares samples"),
        (lambda s: s.rows(s.anndata()[:, :9]), "needs 20 regions"),
        (lambda s: s.rows(s.anndata()[:3], by="kind"), "only the set a"),
        (lambda s: s.rows(s.anndata(), sample_table=[("x", 1)]), r"its samples \(x\) are not those of"),
        (lambda s: s.rows(s.anndata(), sample_table=[("AAC1-1", 1), ("AAC1-1", 2)]), "line 2: .* has a row already"),
        (lambda s: s.rows(s.counts), "is 7 by 60, but .* has 1 sequence;"),
        (lambda s: s.rows(s.counts[:, :7], regions=s.places[:7]), "either could be the regions"),
        (lambda s: s.rows(s.counts, regions=s.places, sample_table=s.table[:5]), "has 5 rows, but counts has 7 samples"),
        (lambda s: s.rows(s.counts, regions=s.places, by="kind"), "needs a --sample-table"),
        (lambda s: s.rows(s.folder), "expected a folder such as"),
        (lambda s: s.rows(s.atac_folder() and s.write("atac/barcodes.tsv", ["a"]).parent), "60 features and 1 barcodes"),
        (lambda s: s.rows(s.write("m.mtx", [["%%MatrixMarket matrix coordinate integer general"], [2, 2, 5], [1, 1, 1]])), "as Matrix Market"),
        (lambda s: s.rows(s.write("c.tsv", [["peak", "a", "b"], ["chr1:1-9", 1, 2], ["chr1:5-9", 1, "NA"]])), "line 3: expected a count for b"),
        (lambda s: s.rows(s.write("c.bed", s.places)), "no columns of counts"),
        (lambda s: s.rows(s.write("c.tsv", [])), "holds no counts"),
    ],
)  # fmt: skip
def test_what_does_not_fit_is_explained(study, job, cause):
    with pytest.raises(MotifstatError, match=cause):
        job(study)


def test_layers_that_are_stored_by_position_are_found_by_name(study):
    path = study.h5ad(study.counts[::-1], layers={"item_0": study.counts[::-1], "item_1": study.counts})
    with h5py.File(path, "r+") as file:
        file["layers"].attrs["encoding-version"] = "0.2.0"
        file["layers/keys"] = ["other", "counts"]
    assert study.scores(path).to_numpy() == pytest.approx(study.expected.to_numpy(), abs=1e-3)


def test_a_file_that_anndata_is_too_old_for_is_refused(study):
    with h5py.File(path := study.h5ad(), "r+") as file:
        file["obs"].attrs["encoding-version"] = "9.0.0"
    with pytest.raises(MotifstatError, match=r"cannot read it as .* AnnData .*9\.0\.0"):
        study.rows(path)


def test_a_damaged_matrix_is_refused(study):
    with h5py.File(path := study.multiome_h5(), "r+") as file:
        file["matrix/indices"][3] = 1_000
    with pytest.raises(MotifstatError, match="cannot read it as Cell Ranger"):
        study.rows(path)


def test_tables_need_no_extra_and_the_rest_name_it(study, monkeypatch):
    table, market = NAMED["titled BED"](study), study.market("m.mtx", study.counts)
    for name in ("scipy", "scipy.io", "scipy.sparse", "h5py", "anndata", "pandas"):
        monkeypatch.setitem(sys.modules, name, None)
    assert len(study.rows(table, save=study.folder / "s.tsv")) == 2
    for job in ({"counts": market}, {"counts": table, "save": study.folder / "s.h5ad"}):
        with pytest.raises(UsageError, match=r"extra cells: pip install"):
            study.rows(**job)


@pytest.mark.parametrize("question", [[], ["--by", "kind"]])
def test_threads_change_no_byte_and_names_stay_text(run, data, tmp_path, question):
    samples = (data / "simulated_samples.tsv").read_text().replace("condition", "kind").replace("\tgrowing", "\t<i>$x$")
    (tmp_path / "samples.tsv").write_text(samples.replace("heated1", "<i>h"))
    (tmp_path / "counts.tsv").write_text((data / "simulated_counts.tsv").read_text().replace("heated1", "<i>h"))
    job = [
        "activity",
        "-m",
        "jaspar:fungi",
        "--counts",
        "counts.tsv",
        "--sample-table",
        "samples.tsv",
        data / "yeast_chrVII.fa.gz",
        *question,
    ]
    one = run(*job, "--save", "1.tsv", "--report", "r.html", "--plot", "p.svg").stdout
    assert (
        run(*job, "--save", "2.tsv", "-t", 2).stdout == one
        and (tmp_path / "1.tsv").read_bytes() == (tmp_path / "2.tsv").read_bytes()
    )
    for name in ("r.html", "p.svg"):
        text = (tmp_path / name).read_text()
        assert "&lt;i&gt;" in text and "<i>" not in text and "RAP1" in text
