"""The loading of the motifs that the user named, and the choice of their cutoffs."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

from motifstat import options
from motifstat.engine.sites.homer import as_homer_scores
from motifstat.engine.sites.scoring import Scoring
from motifstat.errors import MotifstatError, UsageError
from motifstat.inputs.motif_choice import chosen
from motifstat.inputs.motif_objects import as_rows, is_array, is_in_memory, matrix_in_memory, matrix_of_array
from motifstat.inputs.sequences import SequenceInput
from motifstat.io.source import Source
from motifstat.messages import log, quantity, some_of
from motifstat.model import choices
from motifstat.model.cutoff import Cutoff, CutoffScale
from motifstat.model.matrix import Matrix
from motifstat.model.motif import Motif
from motifstat.model.pattern import Pattern, parse_pattern
from motifstat.options import checks
from motifstat.options.checks import as_list, one_for_each
from motifstat.options.given import Given
from motifstat.workers import ONE_THREAD, Workers


def read_motifs(
    given: Given, sequences: SequenceInput, one_per_name: bool = False, has_cutoffs: bool = True
) -> list[Matrix | Pattern]:
    """Read the motifs of -m, to be sought in some sequences. `has_cutoffs` says whether --file-cutoffs applies."""
    sources = load_motifs(given.get(options.MOTIFS), given, one_per_name)
    sequences.warn_if_shorter(min(source.least_width for source in sources))
    warn_of_rna(sources, given)
    return with_file_cutoffs(sources, given) if has_cutoffs else sources


def warn_of_rna(sources: list[Matrix | Pattern], given: Given) -> None:
    if (rna := [source.id for source in sources if source.is_rna]) and options.STRAND not in given:
        log.warning(f"both strands are searched, but RNA has one ({some_of(rna)}); use --strand forward")


def load_motifs(
    motifs: Any, given: Given, one_per_name: bool = False, like: Sequence[Matrix | Pattern] = ()
) -> list[Matrix | Pattern]:
    """Load the motifs in the order given.

    With `one_per_name`, a JASPAR name that several PWMs share is refused, unless only one is in a taxonomic group
    of `like`.
    """
    specifications = _listed(motifs)
    if not specifications:
        raise UsageError("no motif is given; use -m")
    loaded = [_load(specification, given, one_per_name, like) for specification in specifications]
    sources = [source for found in loaded for source in found]
    empty = some_of(str(specification) for specification, found in zip(specifications, loaded) if not found)
    if not sources:
        raise MotifstatError(f"{empty}: no motif matrix found")
    if empty:
        log.warning(f"skipped what holds no matrix: {empty}")
    sources = chosen(sources, given)
    if blank := [
        s.id for s in sources if isinstance(s, Matrix) and not s.is_log_odds and not s.values.any(axis=1).all()
    ]:
        log.warning(f"a column of zeros is taken as background in {some_of(blank)}")
    if guessed := [source.id for source in sources if isinstance(source, Matrix) and source.has_default_sites]:
        log.warning(f"nsites= 1 cannot be right for {some_of(guessed)}, and would flatten the weights, so 20 is taken")
    return sources


def _listed(specifications: Any) -> list[Any]:
    specifications = as_rows(specifications)
    if is_in_memory(specifications):
        return [specifications]
    if not isinstance(specifications, Mapping):
        return as_list(specifications)
    if not all(map(is_array, specifications.values())):
        checks.refuse_value(
            "motif", "a name, a path, a Biopython motif or an array, or a list of those", specifications
        )
    return [matrix_of_array(values, str(name)) for name, values in specifications.items()]


def with_file_cutoffs(sources: list[Matrix | Pattern], given: Given) -> list[Matrix | Pattern]:
    """With --file-cutoffs, score each PWM as HOMER does, so that the cutoff in its file applies."""
    if options.FILE_CUTOFFS not in given:
        return sources
    if missing := [source.id for source in sources if isinstance(source, Matrix) and source.file_cutoff is None]:
        raise MotifstatError(f"--file-cutoffs: {some_of(missing)} came without a cutoff; only HOMER's files have them")
    return [as_homer_scores(source) if isinstance(source, Matrix) else source for source in sources]


def _load(
    specification: Any, given: Given, one_per_name: bool, like: Sequence[Matrix | Pattern]
) -> list[Matrix] | list[Pattern]:
    if is_in_memory(specification):
        return [matrix_in_memory(specification)]
    prefix, _, rest = specification.partition(":") if isinstance(specification, str) else ("", "", "")
    if prefix.lower() == "word":
        return [parse_pattern(rest)]
    if prefix.lower() == "words":
        from motifstat.io.motif_lists import read_words

        return [read_words(Source(os.path.expanduser(rest)))]
    if prefix.lower() == "jaspar" and rest:
        from motifstat.io.jaspar import fetch

        matrices, by_name = fetch(rest, given.get(options.JASPAR_RELEASE), [each.id for each in like])
        if by_name and len(matrices) > 1:
            named = (f"{each.id} ({some_of(each.annotation.species) or 'no species'})" for each in matrices)
            listing = f"{specification} names {len(matrices)} PWMs: {', '.join(named)}"
            if one_per_name:
                raise MotifstatError(f"{listing}; choose one, such as jaspar:{matrices[0].id}")
            log.info(listing)
        return matrices
    from motifstat.io.matrices.collections import names_files, read_library

    path = os.fspath(checks.path("motif", specification))
    if path != "-" and not names_files(path) and "/" not in path:
        raise MotifstatError(f"{path}: No such file; motifs that are not files are written jaspar:NAME or word:PATTERN")
    dialect = given[options.MOTIF_FORMAT]
    return read_library(path, None if dialect == "auto" else dialect)


def with_distinct_ids(sources: list[Matrix | Pattern]) -> list[Matrix | Pattern]:
    """Return the motifs with a suffix such as _2 on each id that an earlier motif has."""
    taken = {source.id for source in sources}
    copies: dict[str, int] = {}
    distinct, renamed = [], []
    for source in sources:
        copies[source.id] = copies.get(source.id, 0) + 1
        if copies[source.id] > 1:
            while (fresh := f"{source.id}_{copies[source.id]}") in taken:
                copies[source.id] += 1
            taken.add(fresh)
            renamed.append(fresh)
            source = replace(source, id=fresh)
        distinct.append(source)
    if renamed:
        log.warning(f"some motifs share an id, so the later ones are renamed: {some_of(renamed)}")
    return distinct


def cutoff_rules(sources: list[Matrix | Pattern], given: Given) -> list[Cutoff]:
    """Return a cutoff rule for each PWM. Patterns get none."""
    matrices, keep_best = [source for source in sources if isinstance(source, Matrix)], given[options.KEEP_BEST]
    rule, *others = given.among(options.CUTOFF_RULES) or [options.SITE_PVALUE]
    if others:
        raise UsageError(f"{rule.flag} and {others[0].flag} both set the cutoff; give one")
    if rule is options.BALANCED:
        return [Cutoff("balanced", keep_best=keep_best)] * len(matrices)
    if rule is options.FILE_CUTOFFS:
        return [Cutoff("score", matrix.file_cutoff or 0.0, keep_best) for matrix in matrices]
    if rule is options.CUTOFF_TABLE:
        from motifstat.io.motif_lists import read_cutoffs

        table = given[options.CUTOFF_TABLE]
        name, scores = ("--cutoffs", table) if isinstance(table, dict) else (table, read_cutoffs(Source(table)))
        if missing := [matrix.id for matrix in matrices if matrix.id not in scores]:
            raise MotifstatError(f"{name}: it has no score for {some_of(missing)}; --select keeps fewer motifs")
        return [Cutoff("score", scores[matrix.id], keep_best) for matrix in matrices]
    scale, values = cast(CutoffScale, rule.keyword), given.get(rule, (choices.SITE_PVALUE,))
    if scale == "site_pvalue" and 0 in values:
        raise UsageError("--site-pvalue must be above 0")
    return [Cutoff(scale, value, keep_best) for value in one_for_each(scale, values, len(matrices), "PWM")]


def at_cutoffs(sources: list[Matrix | Pattern], given: Given, scoring: Scoring, workers: Workers) -> list[Motif]:
    rules = cutoff_rules(sources, given)
    return by_rules(with_distinct_ids(sources), rules, scoring, workers)


def by_rules(sources: list[Matrix | Pattern], rules: list[Cutoff], scoring: Scoring, workers: Workers) -> list[Motif]:
    """Return the motifs ready for searching, and report those that have no site or only one word at their cutoff."""
    matrices = [source for source in sources if isinstance(source, Matrix)]
    if scoring.chain.contexts == 1:  # Each cutoff is then so quick that threads would only wait for one another.
        workers = ONE_THREAD
    scored = workers.map(lambda pair: scoring.motif(*pair), zip(matrices, rules), ahead=64)
    motifs = [next(scored) if isinstance(source, Matrix) else Motif.of_pattern(source) for source in sources]
    if siteless := [motif.id for motif in motifs if not motif.shapes]:
        goal, remedy = "the cutoff", "use a lower one, or --keep-best"
        if rules[0].scale == "site_pvalue":
            goal = f"p <= {rules[0].value:g}" if len(set(rules)) == 1 else "the site p-value"
            remedy = f"use -p {min(rules[0].value * 10, 1):g} or --keep-best"
        verb = "has" if len(siteless) == 1 else "have"
        log.warning(
            f"{quantity(len(siteless), 'motif')} cannot reach {goal} and {verb} no sites "
            f"({some_of(siteless)}); {remedy}"
        )
    single = [motif.name for motif in motifs if motif.shapes and motif.tails and len(motif.tails.deficits) == 1]
    if single and rules[0].scale == "site_pvalue":
        log.info(
            f"at this cutoff only the best word is a site for {quantity(len(single), 'motif')} ({some_of(single)}), "
            f"so close variants are missed; -p {min(rules[0].value * 10, 1):g} would find more"
        )
    return motifs
