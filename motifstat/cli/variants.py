"""The command `motifstat variants`."""

from typing import Any

from motifstat.cli import options as shared
from motifstat.cli.command import Command, Option
from motifstat.model import choices


def run(**options: Any) -> None:
    """Find the binding sites that variants make or break.

    SEQUENCES is the genome; with an index from samtools faidx, only the bases around the variants are read. effect is
    the alternative allele's affinity for a motif minus the reference's, in bits, so it is negative for a broken site.
    pvalue is the chance of so large an effect from a random change of the same kind.
    """
    from motifstat.cli.delivery import deliver
    from motifstat.commands.sites.variants.steps import variants

    deliver(variants, options)


command = Command(
    "variants",
    run,
    {
        "Variants": [
            Option(
                "--vcf",
                "A VCF file, plain or compressed, or a table with the columns CHROM, POS, REF and ALT; - is standard "
                "input. May be repeated.",
                "input",
                "FILE",
                multiple=True,
                required=True,
            ),
            Option(
                "--null",
                "Where random changes are drawn: in background sequence (default); or with local, in sequence with the "
                "GC and CpG content around each variant, from this genome, which is truer and takes longer.",
                "choice",
                choices=("background", "local"),
            ),
            shared.declared("max_pvalue", help=f"Drop rows with a p-value above X. Default: {choices.EFFECT_PVALUE}."),
        ],
        "Motifs": shared.MOTIFS,
        "Genome": [
            shared.declared("regions", help="Keep only the variants in these regions. May be repeated."),
            *map(shared.declared, ("width", "columns", "mask_lowercase", "strand")),
        ],
        "Promoters": shared.INPUT["Promoters"],
        "Background": [*shared.SITE_BACKGROUND, shared.SEED],
        "Output": shared.output_options(),
    },
    """Columns: sequence start end variant ref alt motif name effect pvalue strand ref_score alt_score ref_pvalue
alt_pvalue ref_site alt_site repeat

\b
Examples:
  motifstat variants -m jaspar:vertebrates --vcf calls.vcf.gz hg38.fa
  motifstat variants -m jaspar:GATA2 --vcf gwas.csv --max-pvalue 1 hg38.fa
  bcftools view -f PASS calls.bcf | \\
    motifstat variants -m lib.meme --vcf - --regions peaks.bed hg38.fa""",
)
