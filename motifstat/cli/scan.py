"""The command `motifstat scan`."""

from functools import partial
from typing import Any

from motifstat.cli import options as shared
from motifstat.cli.command import Command, Option
from motifstat.errors import UsageError


def run(**options: Any) -> None:
    """List the sites of motifs.

    SEQUENCES are FASTA, GenBank, EMBL, FASTQ or 2bit files, plain or compressed; - is standard input. Coordinates
    are zero-based and half-open on the forward strand, and a site is spelled in its motif's orientation.

    --format counts counts the sites instead: a row for every sequence or region, and a column for each motif.
    """
    from motifstat.cli.delivery import deliver, output_format
    from motifstat.commands.sites.scan.steps import scan

    format_name = output_format(options)
    if format_name in ("bed", "fimo") and options["evalue"]:
        raise UsageError(f"the format {format_name} has no column for --evalue; use --format tsv")
    deliver(partial(scan, format="counts") if format_name == "counts" else scan, options)


command = Command(
    "scan",
    run,
    {
        "Motifs": shared.MOTIFS,
        "Cutoff": shared.CUTOFFS,
        **shared.SEQUENCES,
        "Background": shared.SITE_BACKGROUND,
        "Rows": [
            Option("--best", "Keep each motif's best site in each sequence."),
            Option("--qvalue", "Add Benjamini-Hochberg q-values, per motif, over all positions searched."),
            Option("--evalue", "Add E-values: the site p-value times the number of positions searched for that motif."),
        ],
        "Output": shared.output_options(("tsv", "bed", "fimo", "counts")),
    },
    """Columns: sequence start end motif name strand score pvalue site; then qvalue and evalue, if asked for. With
--format counts: sequence start end, then each motif's id

\b
Examples:
  motifstat scan -m jaspar:vertebrates genome.fa.gz -o sites.bed.gz
  motifstat scan -m motifs.meme -p 1e-5 --regions peaks.bed genome.fa
  motifstat scan -m word:TGASTCA~1 --best promoters.fa
  motifstat scan -m motifs.meme --regions peaks.bed --format counts hg38.fa""",
)
