"""The groups of options that several subcommands show. job/keywords.py declares the options themselves."""

from collections.abc import Iterable
from typing import Any

import click

from motifstat.cli.command import Option, complete_file
from motifstat.model import choices
from motifstat.options import keywords
from motifstat.options.checks import flag
from motifstat.options.keywords import options_of


def declared(name: str, **changes: Any) -> Option:
    """Make the flag for a keyword. A command may change its `help`, or narrow its `choices`."""
    option = keywords.OPTIONS[name]._replace(**changes)
    flags = f"{option.short_flag or ''} {flag(name)}"
    return Option(flags, option.help, option.form, option.metavar, multiple=option.multiple, choices=option.choices)


def _all_of(*classes: Any) -> list[Option]:
    return [declared(name) for each in classes for name in options_of(each)]


def _complete_motif(ctx: click.Context, param: click.Parameter, incomplete: str) -> Any:
    groups = ("core", "vertebrates", "plants", "insects", "fungi", "nematodes", "urochordates")
    forms = [f"jaspar:{group}" for group in groups if incomplete and f"jaspar:{group}".startswith(incomplete)]
    return forms or complete_file(ctx, param, incomplete)


def motif_option(flags: str, help: str, **settings: Any) -> Option:
    return Option(flags, help, "input", "MOTIF", shell_complete=_complete_motif, **settings)


LIBRARY = _all_of(keywords.LibraryKeywords)
MOTIFS = [
    motif_option(
        "-m --motif motifs",
        "A motif file, folder, archive or quoted glob; jaspar:MA0139.2, jaspar:CTCF or jaspar:vertebrates; an IUPAC "
        "pattern such as word:TGASTCA~1, where ~1 allows one mismatch; or words:FILE, with a pattern on each line. "
        "May be repeated.",
        multiple=True,
        required=True,
    ),
    *LIBRARY,
]
CUTOFFS = _all_of(keywords.CutoffKeywords)
INPUT = {
    "Sequences": _all_of(keywords.RegionKeywords, keywords.HeaderKeywords),
    "Promoters": _all_of(keywords.PromoterKeywords),
}
SEQUENCES = INPUT | {"Sequences": [*INPUT["Sequences"], declared("strand")]}
SITE_BACKGROUND = [declared("background"), declared("order")]
COUNT_BACKGROUND = [
    declared(
        "background",
        help=f"{keywords.BACKGROUNDS} '-b each', the default for counts, fits a model to each sequence. "
        "'-b input' fits one to them all, which is faster but finds false enrichment if their composition varies.",
    ),
    declared("order"),
]
RANDOM_SEQUENCE = [declared("length"), declared("at_least")]
RANKING = [*RANDOM_SEQUENCE, *map(declared, ("distribution", "pool", "qvalue", "max_pvalue"))]
SEED = declared("seed")
CONTROLS = [
    Option(
        "--control",
        "What to compare with: shuffles of each sequence, or similar sequences from a FILE, which may be a genome, "
        "a second set of sequences, or other regions or genes. May be repeated. Default: the rest of the genome "
        "with --regions, the other genes with --genes, and otherwise shuffle.",
        "input",
        "shuffle|FILE",
        multiple=True,
    ),
    declared("controls"),
    declared("keep_copies"),
    declared(
        "order",
        help=f"Shuffles keep the counts of words of N + 1 bases, so 1 keeps dinucleotides. Default: {choices.ORDER}.",
    ),
    SEED,
]
DISTINCT = Option("--distinct", "Print only the best motif of each group.")
OUTPUT_FILE = Option(
    "-o --output", "Where to write. A .gz suffix compresses it. Default: standard output.", "output", "FILE"
)
QUIET = Option("-q --quiet", "Print no notes or warnings.")


def cutoff_options(default: float) -> list[Option]:
    """Return the options for cutoffs, for a command with its own default site p-value."""
    shown = f"{default:g}, or the best word if the motif cannot reach that"
    text = keywords.OPTIONS["site_pvalue"].help.replace(f"{choices.SITE_PVALUE:g}", shown)
    return [declared("site_pvalue", help=text), *CUTOFFS[1:]]


def method_options(methods: Iterable[str] = keywords.METHODS) -> list[Option]:
    described = "; ".join(keywords.METHODS[method] for method in methods)
    method = declared("method", help=f"{described}.", choices=tuple(methods))
    return [method, declared("max_states"), declared("samples"), SEED]


def count_option(units: Iterable[str] = keywords.UNITS) -> Option:
    described = "; ".join(keywords.UNITS[unit] for unit in units)
    return declared("count", help=f"What to count. {described}.", choices=tuple(units))


def output_options(formats: tuple[str, ...] = ("tsv", "bed"), has_shards: bool = True) -> list[Option]:
    return [
        OUTPUT_FILE,
        Option("--format", "Default: from the suffix of -o, else tsv.", "choice", choices=formats),
        declared("plot"),
        declared("threads"),
        *[declared("shard")] * has_shards,
        QUIET,
    ]
