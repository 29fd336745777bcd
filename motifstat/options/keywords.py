"""The options that commands share. Each is declared once, as a keyword in Python and a flag on the command line.

A keyword's type says what Python callers may give. settings.py holds the values once they are checked.
"""

import os
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, TypedDict, get_args

from motifstat.model import choices, limits
from motifstat.model.choices import Method, MotifFormat, Pseudocount, Strand, Unit, Weighting
from motifstat.options import checks
from motifstat.options.checks import real, several, whole
from motifstat.options.option import Option, choice, input_file, output_file, switch, whole_number

Path = str | os.PathLike[str]
Numbers = float | Sequence[float]
# A path or a form such as "jaspar:CTCF"; a Biopython motif, an array or a row that holds a motif; or several.
Motifs = Any
# A path, a string of bases, a Biopython Seq or SeqRecord, or a mapping from names to bases; or several of these.
Sequences = Any
# A path or several; a DataFrame; or tuples of a sequence's name, a start and an end.
RegionTables = Any
# A path or several; a DataFrame; or tuples of a sequence's name, a position from 1, REF and ALT.
VariantTables = Any
# A path or several; a DataFrame; or the genes' names.
Genes = Any

UNITS = {
    "hits": "hits (default): the sites that scan lists",
    "positions": "positions: places with a site on either strand",
    "clumps": "clumps: runs of overlapping sites",
    "sequences": "sequences: those with a site (needs --pool)",
}
METHODS = {
    "auto": "auto (default): chosen for each row",
    "exact": "exact",
    "renewal": "renewal: samples clumps of sites",
    "splitting": "splitting: samples sequences, for very small p-values in repetitive sequence",
    "simulate": "simulate: counts in random sequences",
    "shuffle": f"shuffle: with --pool, counts in shuffles, which auto picks for over {choices.LARGE_POOL} sequences",
}
BACKGROUNDS = (
    "The model of random sequence: uniform; a GC fraction; the frequencies of A,C,G,T; or a FILE that holds sequences, "
    "a MEME background or a (g,k)-table."
)


class RegionKeywords(TypedDict, total=False):
    regions: Annotated[
        RegionTables,
        Option(
            checks.region_tables,
            "Use only these parts of the sequences: BED, narrowPeak, GFF or a table of peaks. May be repeated.",
            "input",
            "FILE",
            multiple=True,
        ),
    ]
    width: Annotated[
        int, whole_number(1, limits.LENGTH, "Resize each region to N bases around its summit, or else its middle.")
    ]
    columns: Annotated[
        str | Mapping[str, str | int],
        Option(
            checks.column_roles,
            "Say which columns of the regions hold what, by number or title: "
            "sequence=1,start=2,end=3,name=4,strand=6,summit=10. Add origin=1 if starts count from 1.",
            "text",
            "LIST",
        ),
    ]
    mask_lowercase: Annotated[bool, switch("Treat lower-case bases as unknown, to leave out masked repeats.")]


class HeaderKeywords(TypedDict, total=False):
    header_coordinates: Annotated[bool, switch("Take genome coordinates from FASTA headers such as chr1:100-300.")]


class PromoterKeywords(TypedDict, total=False):
    annotation: Annotated[Path, input_file("Use the promoters of the genes in this GTF, GFF3 or BED file as regions.")]
    genes: Annotated[
        Genes,
        Option(
            checks.gene_lists,
            "Use only these genes: a list of ids or names, or a table with them in its first column. May be repeated.",
            "input",
            "FILE",
            multiple=True,
        ),
    ]
    upstream: Annotated[
        int, whole_number(0, limits.LENGTH, f"Promoter bases before a gene's 5' end. Default: {choices.UPSTREAM}.")
    ]
    downstream: Annotated[
        int, whole_number(0, limits.LENGTH, f"Promoter bases from the 5' end on. Default: {choices.DOWNSTREAM}.")
    ]


class InputKeywords(RegionKeywords, HeaderKeywords, PromoterKeywords, total=False):
    pass


class RunKeywords(TypedDict, total=False):
    plot: Annotated[Path, output_file("Also draw the result, as png, svg or pdf.")]
    threads: Annotated[int, whole_number(1, limits.THREADS, "How many cores to use. Default: 1.", "-t")]


class StrandKeywords(TypedDict, total=False):
    strand: Annotated[Strand, choice(get_args(Strand), "The strands to search. Use forward for RNA. Default: both.")]


class OrderKeywords(TypedDict, total=False):
    order: Annotated[
        int,
        whole_number(
            0,
            limits.ORDER,
            f"The background's Markov order, 0 to {limits.ORDER}. Default: {choices.ORDER}, or that of its file.",
        ),
    ]


class BackgroundKeywords(OrderKeywords, total=False):
    background: Annotated[
        Path | Numbers | Mapping[str, float],
        Option(checks.background, f"{BACKGROUNDS} Default: uniform.", "input", "MODEL", "-b"),
    ]


class SeedKeywords(TypedDict, total=False):
    seed: Annotated[int, whole_number(0, 2**63, f"The seed for all random draws. Default: {choices.SEED}.")]


class LibraryKeywords(TypedDict, total=False):
    select: Annotated[
        str | Sequence[str],
        Option(
            several(checks.text),
            "Keep the motifs whose id or name matches, such as 'GATA*'. May be repeated.",
            "text",
            "GLOB",
            multiple=True,
        ),
    ]
    species: Annotated[
        str | int | Sequence[str | int],
        Option(
            several(checks.name_or_number),
            "Keep the motifs of this species: human, 'Homo sapiens' or 9606. May be repeated.",
            "text",
            "NAME",
            multiple=True,
        ),
    ]
    motif_format: Annotated[
        MotifFormat,
        choice(get_args(MotifFormat), f"One of {', '.join(get_args(MotifFormat))}. Default: auto.", "FORMAT"),
    ]
    jaspar_release: Annotated[
        int, Option(whole(0, 9999), "The JASPAR release to use. Default: the newest.", "number", "YEAR")
    ]
    pseudocount: Annotated[
        Pseudocount,
        Option(
            checks.pseudocount,
            "A base's weight is log2((count + X b) / (total + X) / b), where b is its background frequency. "
            f"Default: {choices.PSEUDOCOUNT:g}. '--pseudocount information' smooths weak positions more.",
            "number or word",
            "X",
        ),
    ]


class CutoffKeywords(TypedDict, total=False):
    site_pvalue: Annotated[
        Numbers,
        Option(
            several(real(0, 1)),
            "Set the cutoff so that a position in random sequence is a site with a chance of at most P. "
            f"Default: {choices.SITE_PVALUE:g}.",
            "list",
            "P",
            "-p",
        ),
    ]
    score: Annotated[Numbers, Option(several(real()), "The lowest score of a site.", "list", "S")]
    depth: Annotated[
        Numbers,
        Option(
            several(real(0, 1)), "The cutoff on a scale from 0, a PWM's lowest score, to 1, its highest.", "list", "D"
        ),
    ]
    fraction: Annotated[
        Numbers,
        Option(
            several(real(0, 1)),
            "The cutoff as a fraction of a PWM's highest score. These four options take one value, or a list with "
            "commas that has one for each PWM.",
            "list",
            "F",
        ),
    ]
    balanced: Annotated[bool, switch("Choose the cutoff that balances false sites against missed ones.")]
    cutoffs: Annotated[
        Path | Mapping[str, float],
        input_file("Take the cutoffs from a table that threshold, enrich or discover wrote.")._replace(
            check=checks.cutoff_table
        ),
    ]
    file_cutoffs: Annotated[bool, switch("Use the thresholds in a HOMER file, and score as HOMER does.")]
    keep_best: Annotated[bool, switch("If a motif cannot reach its cutoff, let its best word be a site.")]


class MethodKeywords(SeedKeywords, total=False):
    count: Annotated[Unit, choice(UNITS, f"What to count. {'; '.join(UNITS.values())}.", "UNIT")]
    method: Annotated[Method, choice(METHODS, f"{'; '.join(METHODS.values())}.", "METHOD")]
    max_states: Annotated[
        int,
        whole_number(
            1,
            limits.STATES,
            f"The largest automaton that the exact method may build. Default: {choices.SHARED_STATES:,}, or "
            f"{choices.EACH_STATES:,} under -b each, and more for significant rows; {choices.EXACT_STATES:,} for "
            "--method exact.",
        ),
    ]
    samples: Annotated[
        int,
        whole_number(
            1,
            limits.SAMPLES,
            f"The sample size: random sequences for simulate (default: {choices.SIMULATED_SEQUENCES:,}) and splitting, "
            "sites for renewal, or shuffles of each sequence.",
        ),
    ]


class FilterKeywords(TypedDict, total=False):
    max_pvalue: Annotated[float, Option(real(0, 1), "Drop rows with a p-value above X.", "number", "X")]


class QuestionKeywords(FilterKeywords, total=False):
    length: Annotated[
        int, whole_number(1, limits.LENGTH, "Ask about a random sequence of N bases, instead of your own.", "-n")
    ]
    at_least: Annotated[
        int | Sequence[int],
        Option(
            several(whole(0, limits.COUNT)),
            "With -n, the number of sites to test: one value, or one for each motif.",
            "list",
            "K",
            "-k",
        ),
    ]


class RankingKeywords(QuestionKeywords, total=False):
    distribution: Annotated[bool, switch("With -n, give the chance of every count from 0 to K.")]
    pool: Annotated[bool, switch("Test each motif's total over all the sequences.")]
    qvalue: Annotated[bool, switch("Add Benjamini-Hochberg q-values over all rows.")]


class ShardKeywords(StrandKeywords, BackgroundKeywords, RunKeywords, total=False):
    shard: Annotated[
        str, Option(checks.shard, "Do only the I-th of N parts of the job. Join the outputs with cat.", "text", "I/N")
    ]


class SearchKeywords(InputKeywords, ShardKeywords, total=False):
    pass


class VariantKeywords(
    RegionKeywords, PromoterKeywords, ShardKeywords, LibraryKeywords, SeedKeywords, FilterKeywords, total=False
):
    pass


class SetKeywords(InputKeywords, StrandKeywords, LibraryKeywords, SeedKeywords, RunKeywords, total=False):
    pass


class EnrichKeywords(SetKeywords, OrderKeywords, total=False):
    controls: Annotated[
        int,
        whole_number(
            1, limits.CONTROLS, "How many controls each sequence gets. Default: 4 to 200, more for a small set."
        ),
    ]
    keep_copies: Annotated[
        bool, switch("Let near copies, such as paralogues, all count in the test. By default a family counts once.")
    ]
    weighting: Annotated[
        Weighting,
        choice(
            get_args(Weighting),
            "With central, sites near the summit or middle count more; with even, all count the same. "
            "Default: even for promoters, else central.",
        ),
    ]
    report: Annotated[Path, output_file("Also write the results as one web page.")]


class DiscoverKeywords(EnrichKeywords, FilterKeywords, total=False):
    pass


class SpacingKeywords(SetKeywords, CutoffKeywords, BackgroundKeywords, FilterKeywords, total=False):
    pass


class CatalogKeywords(LibraryKeywords, StrandKeywords, RunKeywords, total=False):
    pass


class CompareKeywords(CatalogKeywords, CutoffKeywords, BackgroundKeywords, total=False):
    pass


class MotifKeywords(SearchKeywords, LibraryKeywords, CutoffKeywords, total=False):
    pass


class ThresholdKeywords(MotifKeywords, MethodKeywords, total=False):
    pass


class ClusterKeywords(ThresholdKeywords, QuestionKeywords, total=False):
    pass


class PvalueKeywords(ThresholdKeywords, RankingKeywords, total=False):
    pass


class StructuredKeywords(SearchKeywords, MethodKeywords, RankingKeywords, total=False):
    pass


def options_of(keywords: Any) -> dict[str, Option]:
    """Return the options that one of these classes declares, by keyword."""
    return {name: annotation.__metadata__[0] for name, annotation in keywords.__annotations__.items()}


OPTIONS = options_of(PvalueKeywords) | options_of(EnrichKeywords)
