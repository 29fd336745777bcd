"""Annotations as GENCODE, Ensembl, NCBI, SGD and UCSC write them, and lists of genes as people save them."""

import logging

import numpy as np
import pandas as pd
import pytest
from oracles import planted, random_text

import motifstat

GENOME = {"chr1": random_text(np.random.default_rng(1), 3_000)}


def features(*lines):
    """Each line is a type, a start, an end, a strand and the attributes."""
    return "".join("chr1\tx\t{}\t{}\t{}\t.\t{}\t.\t{}\n".format(*line.split(" ", 4)) for line in lines)


# In each, Abc1 starts at 1,000 on the forward strand, and Xyz2 at 2,500 on the reverse.
ANNOTATIONS = {
    "GENCODE GTF": "##description: x\n" + features(
        'gene 1001 1500 + gene_id "ENSG00000000001.5"; gene_type "protein_coding"; gene_name "Abc1"; level 2;',
        'transcript 1101 1500 + gene_id "ENSG00000000001.5"; transcript_id "T1"; gene_name "Abc1";',
        'exon 1101 1500 + gene_id "ENSG00000000001.5"; transcript_id "T1"; gene_name "Abc1";',
        'gene 2001 2500 - gene_id "ENSG00000000002.1"; gene_name "Xyz2";'),
    "Ensembl GFF3": "##gff-version 3\n" + features(
        "chromosome 1 3000 . ID=chromosome:1",
        "gene 1001 1500 + ID=gene:ENSG00000000001;Name=Abc1;description=a%3B b;gene_id=ENSG00000000001",
        "mRNA 1101 1500 + ID=transcript:T1;Parent=gene:ENSG00000000001;Name=Abc1-201",
        "exon 1101 1500 + Parent=transcript:T1;Name=E1",
        "biological_region 1900 1950 + logic_name=eponine",
        "ncRNA_gene 2001 2500 - ID=gene:ENSG00000000002;Name=Xyz2") + "###\n",
    "NCBI GFF3": features(
        "region 1 3000 + ID=chr1:1..3000",
        "gene 1001 1500 + ID=gene-Abc1;Dbxref=GeneID:77,HGNC:HGNC:5;Name=Abc1;gene=Abc1;gene_synonym=old,older",
        "primary_transcript 1001 1500 + ID=rna-1;Parent=gene-Abc1;gene=Abc1",
        "miRNA 1201 1222 + ID=rna-2;Parent=rna-1;gene=Abc1",
        "pseudogene 2001 2500 - ID=gene-Xyz2;Name=Xyz2;gene=Xyz2"),
    "NCBI GTF": features(
        'gene 1001 1500 + gene_id "Abc1"; transcript_id ""; db_xref "GeneID:77"; gene "Abc1"; ',
        'gene 2001 2500 - gene_id "Xyz2"; transcript_id ""; gene "Xyz2"; '),
    "SGD": features(
        "ARS 1 300 + ID=ARS102",
        "gene 1001 1500 + ID=YAL001C;Name=YAL001C;gene=Abc1;Alias=Abc1,old",
        "CDS 1001 1500 + Parent=YAL001C_mRNA;Name=YAL001C_CDS",
        "mRNA 901 1500 + ID=YAL001C_mRNA;Parent=YAL001C",
        "tRNA_gene 2001 2500 - ID=YNCA1;Name=YNCA1;gene=Xyz2") + "##FASTA\n>chr1\nACGT\n",
    "GTF without gene lines": features(
        'transcript 1101 1500 + gene_id "Abc1"; transcript_id "T1";',
        'transcript 2001 2400 - gene_id "Xyz2"; transcript_id "T3";',
        'transcript 1001 1300 + gene_id "Abc1"; transcript_id "T2";',
        'transcript 2101 2500 - gene_id "Xyz2"; transcript_id "T4";'),
    "GTF of exons": features(
        'exon 1201 1500 + gene_id "Abc1"; transcript_id "T1";',
        'exon 1001 1100 + gene_id "Abc1"; transcript_id "T1";',
        'exon 2001 2100 - gene_id "Xyz2"; transcript_id "T3";',
        'exon 2401 2500 - gene_id "Xyz2"; transcript_id "T3";'),
    "a gene added as one exon": features(
        'gene 1001 1500 + gene_id "Abc1"; transcript_id "T1";',
        'exon 2001 2500 - gene_id "Xyz2"; transcript_id "T2";'),
    "GFF3 without gene lines": features(
        "exon 1101 1500 + Parent=T1",
        "mRNA 1101 1500 + ID=T1;Parent=Abc1",
        "mRNA 1001 1400 + ID=T2;Parent=Abc1",
        "mRNA 2001 2500 - ID=T3;Name=Xyz2"),
    "BED": "chr1\t1100\t1500\tAbc1\t0\t+\nchr1\t1000\t1200\tAbc1\t0\t+\nchr1\t2000\t2500\tXyz2\t0\t-\n",
    "BED with a gene without a strand": "chr1 1000 1200 Abc1 0 +\nchr1 1500 1700 Q 0 .\nchr1 2000 2500 Xyz2 0 -\n",
    "GTF from a spreadsheet": 'chr1,x,gene,1001,1500,.,+,.,"gene_id ""Abc1"";"\nchr1,x,gene,2001,2500,.,-,.,"gene_id ""Xyz2"";"\n',
}  # fmt: skip
BOTH = [("Abc1", 500, 1100), ("Xyz2", 2400, 3000)]


@pytest.fixture
def promoters(tmp_path):
    def promoters(annotation="GENCODE GTF", **options):
        (tmp_path / "genes").write_text(ANNOTATIONS.get(annotation, annotation))
        rows = motifstat.scan("word:ACGT", GENOME, annotation=tmp_path / "genes", format="counts", **options)
        return [(row["region"], row["start"], row["end"]) for row in rows]

    return promoters


@pytest.mark.parametrize("block", [50, 1 << 19])
@pytest.mark.parametrize("annotation", ANNOTATIONS)
def test_each_gene_has_one_promoter(promoters, monkeypatch, annotation, block):
    monkeypatch.setattr("motifstat.io.source.BLOCK_SIZE", block)
    assert promoters(annotation) == BOTH
    assert promoters(annotation, genes=["xyz2"], upstream=10, downstream=0) == [("Xyz2", 2500, 2510)]


@pytest.mark.parametrize(
    ("annotation", "name"),
    [
        ("GENCODE GTF", "ENSG00000000001"),
        ("GENCODE GTF", "ensg00000000001.9"),
        ("Ensembl GFF3", "ENSG00000000001.5"),
        ("NCBI GFF3", 77),
        ("NCBI GFF3", "older"),
        ("NCBI GTF", "77"),
        ("SGD", "yal001c"),
    ],
)
def test_genes_go_by_id_name_or_alias(promoters, annotation, name):
    assert promoters(annotation, genes=[name]) == BOTH[:1]


@pytest.mark.parametrize(
    "text",
    [
        "Abc1\nXyz2\nAbc1\n",
        'Induced genes, day 2\n\n"Abc1"\r\n\n Xyz2 ',
        "Abc1, Xyz2",
        '"","x"\n"1","Abc1"\n"2","Xyz2"\n',
        "My table;;\ngene;log2FC;padj\nAbc1;1,5;NA\n;;\nXyz2;-2;0,01\n",
        '"baseMean" "log2FC"\n"Abc1" 7 1.5\n"Xyz2" 9 -2\n',
        "Sym\tcluster\nAbc1\ta\nXyz2\tb\n",
        "cluster,change,gene\nup,1.5,Abc1\ndown,-2,Xyz2\n",
        "Gene name,0,6\nAbc1,1.5,2\nXyz2,-2,1\n",
        "rank\tgene\n1\tAbc1\n2\tXyz2\n",
    ],
)
def test_lists_as_people_and_r_save_them(promoters, tmp_path, caplog, text):
    (tmp_path / "list").write_text(text)
    assert promoters(genes=tmp_path / "list") == BOTH
    assert not caplog.text


def test_genes_that_are_not_found_are_counted(promoters, tmp_path, caplog):
    (tmp_path / "list").write_text("Nope1\nAbc1\n1-Mar\n")
    assert promoters(genes=tmp_path / "list") == BOTH[:1]
    assert "2 of 3 genes are not in" in caplog.text and "Nope1, 1-Mar" in caplog.text
    assert promoters(features("gene 1001 1500 + ID=Y74C9A.2", "gene 9 99 + ID=a"), genes=["Y74C9A.3", "a"]) == [
        ("a", 0, 108)
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"genes": ["Nope"]}, "its genes .Nope. are not in .* named like Abc1, Xyz2"),
        ({"width": 200}, "--width does not go with --annotation"),
        ({"regions": [("chr1", 0, 9)]}, "--regions and --annotation do not go together"),
        ({"annotation": "chr1\t10\t90\ta\n"}, "have no strand"),
        ({"annotation": features("gene 10 90 + ID=a", "gene x 90 + ID=b")}, "line 2: expected the start and end"),
        ({"annotation": features("gene 10 90 + ID=a") + "chr1\tx\tgene\t5"}, "line 2: expected the nine columns"),
    ],
)
def test_bad_annotations_and_lists_are_explained(promoters, options, message):
    with pytest.raises(motifstat.MotifstatError, match=message):
        promoters(**options)


def test_enrich_compares_with_other_genes(tmp_path, random, caplog):
    """The first 30 genes have a site far from the middle of their promoters, and so do half of the next 60."""
    genome, names = random_text(random, 400_000), [f"g{number}" for number in range(399)]
    for number in [*range(30), *range(30, 90, 2)]:
        genome = planted(genome, "TGACGTCATT", 1_000 * number + 520)
    (tmp_path / "a.bed").write_text(
        "".join(f"chr1\t{n + 1}000\t{n + 1}300\t{name}\t0\t+\n" for n, name in enumerate(names))
    )
    (tmp_path / "expressed").write_text("\n".join(names[:90]))

    def enrich(genes, **options):
        return motifstat.enrich(
            "word:TGACGTCATT", {"chr1": genome}, annotation=tmp_path / "a.bed", genes=genes, **options
        )

    with caplog.at_level(logging.INFO):
        (row,) = enrich(names[:30])
    assert row["share"] == 1 and row["control_share"] < 0.2 and "promoters of other genes" in caplog.text
    assert [row] == enrich(names[:30], weighting="even")
    assert 0.3 < enrich(names[:30], control=tmp_path / "expressed")[0]["control_share"] < 0.7
    table = pd.DataFrame({"up": np.arange(399) < 30, "change": -np.arange(399)}, index=names)
    assert [(row["set"], row["pvalue"] < 1e-9) for row in enrich(table, by="up")] == [("False", False), ("True", True)]
    assert enrich(table, along="change")[0]["correlation"] > 0.4
