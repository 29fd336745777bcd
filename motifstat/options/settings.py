"""A job's settings: the checked values of the options in keywords.py, with their defaults."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

from motifstat.errors import UsageError
from motifstat.model import choices
from motifstat.model.choices import Fitting, Method, MotifFormat, Pseudocount, Strand, Unit, Weighting
from motifstat.options.checks import flag
from motifstat.options.keywords import OPTIONS

CUTOFF_KEYWORDS = ("site_pvalue", "score", "depth", "fraction", "balanced", "cutoffs", "file_cutoffs")


@dataclass(frozen=True)
class _Group:
    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        """Check those of the keywords that belong to this group. None stands for one that is not given."""
        given = (each.name for each in fields(cls) if keywords.get(each.name) is not None)
        return cls(**{name: OPTIONS[name].check(name, keywords[name]) for name in given})


@dataclass(frozen=True)
class InputSettings(_Group):
    """Which bases are read."""

    mask_lowercase: bool = False
    regions: tuple[Any, ...] = ()  # paths, or tables in memory
    width: int | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    header_coordinates: bool = False
    annotation: Path | None = None
    genes: tuple[Any, ...] = ()
    upstream: int | None = None
    downstream: int | None = None
    shard: tuple[int, int] = (0, 1)

    @property
    def has_table(self) -> bool:
        return bool(self.regions or self.genes)

    @property
    def promoter(self) -> tuple[int, int]:
        """The number of bases before a gene's 5' end, and the number from it on."""
        upstream = choices.UPSTREAM if self.upstream is None else self.upstream
        return upstream, choices.DOWNSTREAM if self.downstream is None else self.downstream

    def __post_init__(self) -> None:
        kinds = [name for name in ("regions", "header_coordinates", "annotation") if getattr(self, name)]
        if len(kinds) > 1:
            raise UsageError(f"{flag(kinds[0])} and {flag(kinds[1])} do not go together")
        if self.width and self.annotation:
            raise UsageError("--width does not go with --annotation; --upstream and --downstream set a promoter's size")
        if (self.width or self.columns) and not self.regions:
            raise UsageError(f"--{'width' if self.width else 'columns'} needs --regions")
        for name in () if self.annotation else ("genes", "upstream", "downstream"):
            if getattr(self, name) not in (None, ()):
                raise UsageError(f"{flag(name)} needs --annotation, to say where the genes are")
        if not sum(self.promoter):
            raise UsageError("--upstream and --downstream are both 0, which leaves no promoter")


@dataclass(frozen=True)
class SearchSettings(_Group):
    strand: Strand = "both"
    threads: int = 1
    plot: Path | None = None


@dataclass(frozen=True)
class NullSettings(_Group):
    """The model of random sequence. The defaults depend on the command, and on what a file holds."""

    background: Fitting | Path | tuple[float, ...] | None = None
    order: int | None = None

    @property
    def fitted_order(self) -> int:
        return choices.ORDER if self.order is None else self.order


@dataclass(frozen=True)
class MotifSettings(_Group):
    """Which motifs are read, and how they are weighted."""

    select: tuple[str, ...] = ()
    species: tuple[str, ...] = ()
    motif_format: MotifFormat = "auto"
    jaspar_release: int | None = None
    pseudocount: Pseudocount = choices.PSEUDOCOUNT


@dataclass(frozen=True)
class CutoffSettings(_Group):
    """Where each PWM's cutoff lies."""

    site_pvalue: tuple[float, ...] | None = None
    score: tuple[float, ...] | None = None
    depth: tuple[float, ...] | None = None
    fraction: tuple[float, ...] | None = None
    balanced: bool = False
    cutoffs: Path | dict[str, float] | None = None
    file_cutoffs: bool = False
    keep_best: bool = False

    def __post_init__(self) -> None:
        chosen = [name for name in CUTOFF_KEYWORDS if getattr(self, name) not in (None, False)]
        if len(chosen) > 1:
            raise UsageError(f"{flag(chosen[0])} and {flag(chosen[1])} both set the cutoff; give one")
        if 0 in (self.site_pvalue or ()):
            raise UsageError("--site-pvalue must be above 0")


@dataclass(frozen=True)
class MethodSettings(_Group):
    """What is counted, and how its p-value is found."""

    count: Unit = "hits"
    method: Method = "auto"
    max_states: int | None = None
    samples: int | None = None
    seed: int = choices.SEED


@dataclass(frozen=True)
class QuestionSettings(_Group):
    """Which counts are tested, and which rows are printed."""

    length: int | None = None
    at_least: tuple[int, ...] | None = None
    distribution: bool = False
    pool: bool = False
    qvalue: bool = False
    max_pvalue: float | None = None

    def log_max_pvalue(self, default: float = 1.0) -> float:
        most = default if self.max_pvalue is None else self.max_pvalue
        return math.log(most) if most else -math.inf


@dataclass(frozen=True)
class SetSettings(_Group):
    """How a set is compared with its controls."""

    controls: int | None = None
    keep_copies: bool = False
    weighting: Weighting | None = None
    report: Path | None = None


@dataclass(frozen=True)
class Settings:
    input: InputSettings
    search: SearchSettings
    null: NullSettings
    motifs: MotifSettings
    cutoff: CutoffSettings
    method: MethodSettings
    question: QuestionSettings
    sets: SetSettings
    given: frozenset[str]  # the keywords that the user set, even if to their default

    @classmethod
    def of(cls, keywords: Mapping[str, Any], allowed: Any) -> Self:
        """Check the keywords and sort them into groups. `allowed` is the command's TypedDict of keywords."""
        if unknown := keywords.keys() - allowed.__optional_keys__:
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        groups: dict[str, Any] = {each.name: each.type.of(keywords) for each in fields(cls)[:-1]}  # type: ignore[union-attr]
        checked = {name: value for group in groups.values() for name, value in vars(group).items()}
        given = (name for name, value in keywords.items() if value is not None and checked[name] is not False)
        return cls(**groups, given=frozenset(given))

    @property
    def groups(self) -> list[_Group]:
        return [group for group in vars(self).values() if isinstance(group, _Group)]

    def __post_init__(self) -> None:
        for name in ("pool", "qvalue"):
            if name in self.given:
                self.refuse(["shard"], f"does not go with --{name}, which needs all the input at once")
        if self.question.distribution:
            self.refuse(["qvalue", "max_pvalue"], "does not go with --distribution")

    @property
    def weighting(self) -> Weighting:
        return self.sets.weighting or ("even" if self.input.annotation else "central")

    def refuse(self, names: Iterable[str], reason: str) -> None:
        """Raise UsageError, with the reason after the flag, if any of these keywords was given."""
        for name in names:
            if name in self.given:
                raise UsageError(f"{flag(name)} {reason}")
