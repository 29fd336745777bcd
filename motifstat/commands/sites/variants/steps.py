"""Finds the binding sites that variants make or break."""

from collections.abc import Iterator
from functools import partial
from typing import Unpack

from motifstat.commands.job import Job
from motifstat.commands.motif_files import whole_motifs
from motifstat.commands.result import Result
from motifstat.commands.sites.variants.rows import VariantRows
from motifstat.engine.matrices.editing import as_counts
from motifstat.engine.sites.scorer import Scorer
from motifstat.errors import UsageError
from motifstat.inputs.variants import VariantInput
from motifstat.messages import log, quantity, some_of
from motifstat.model import choices
from motifstat.model.pattern import Pattern
from motifstat.model.table import Task, Vocabulary
from motifstat.options import checks
from motifstat.options.keywords import Motifs, Sequences, VariantKeywords, VariantTables
from motifstat.options.settings import Settings

COLUMNS = (
    *("sequence", "start", "end", "variant", "ref", "alt", "motif", "name", "effect", "pvalue", "strand"),
    *("ref_score", "alt_score", "ref_pvalue", "alt_pvalue", "ref_site", "alt_site", "repeat"),
)
# Each batch works out the site p-values anew, so batches are as large as the memory for their rows allows.
_ROWS_AT_ONCE, _MOST_RECORDS = 200_000, 40_000


def variants(
    motifs: Motifs,
    sequences: Sequences,
    *,
    vcf: VariantTables,
    null: choices.EffectNull = "background",
    **options: Unpack[VariantKeywords],
) -> Result:
    """Find the binding sites that variants make or break.

    Returns a row for each alternative allele and motif whose effect has a p-value of at most `max_pvalue`. `sequences`
    is the genome. `vcf` is a VCF file, or a table of chromosome, position from 1, REF and ALT. With `null` "local",
    random changes are drawn in sequence of like GC and CpG content, from this genome.
    """
    settings = Settings.of(options, VariantKeywords)
    max_pvalue = choices.EFFECT_PVALUE if settings.question.max_pvalue is None else settings.question.max_pvalue
    is_local = checks.one_of("background", "local")("null", null) == "local"
    if not (tables := checks.region_tables("vcf", vcf)):
        raise UsageError("no variants are given; use --vcf")
    job = Job(sequences, settings)
    job.need_sequences()
    given, sources = VariantInput(tables, job.sequences), whole_motifs(job, motifs)
    if patterns := [each.id for each in sources if isinstance(each, Pattern)]:
        log.info(f"a pattern is scored as the PWM of its words ({some_of(patterns)})")
    job.warn_of_rna(sources)
    matrices = [as_counts(each, job.scoring) if isinstance(each, Pattern) else each for each in sources]
    rows = VariantRows(job, Scorer(matrices, job.scoring), max_pvalue, given.genome.sample() if is_local else None)
    size = min(int(_ROWS_AT_ONCE / (len(matrices) * max_pvalue + 1)) + 1, _MOST_RECORDS)

    def tasks() -> Iterator[Task]:
        alleles, names = 0, None
        for number, batch in enumerate(given.batches(size, rows.reach)):
            alleles, names = alleles + len(batch), names or Vocabulary(given.genome.names)
            yield partial(rows.table, batch, names, number)
        expected = alleles * len(matrices) * max_pvalue
        real_dna = "" if is_local else " in background sequence, and more in real DNA, for which --null local allows"
        log.info(
            f"{quantity(alleles, 'allele')} judged for {quantity(len(matrices), 'motif')}; at p <= {max_pvalue:g}, "
            f"chance alone gives about {expected:,.{int(expected < 10)}f} rows{real_dna}"
        )

    job.figure.only_with = "alignment"
    return job.result(COLUMNS, tasks(), "alleles.draw", has_places=False)
